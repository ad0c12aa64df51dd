"""Fragments of the sentences that the data layer shows."""

import shlex
from collections.abc import Sequence


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(text: str, longest: int = 60) -> str:
    return f"“{text if len(text) <= longest else text[: longest - 1] + '…'}”"


def listing(texts: Sequence[str], limit: int = 6, total: int | None = None) -> str:
    """The first few texts in quotes, and how many of `total` are left unsaid."""
    shown = [quoted(text) for text in texts[:limit]]
    unsaid = (len(texts) if total is None else total) - len(shown)
    return ", ".join(shown) + (f" and {unsaid:,} more" if unsaid > 0 else "")


def either(texts: Sequence[str]) -> str:
    return " or ".join(filter(None, [", ".join(texts[:-1]), texts[-1]]))


def column_flag(option: str, column: str, value: str) -> str:
    """A command-line option, quoted so that it can be pasted into a shell."""
    return f"{option} {shlex.quote(f'{column}={value}')}"
