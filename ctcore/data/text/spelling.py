"""Comparing and sorting text, whatever its case and padding."""

import re
import unicodedata
from collections.abc import Sequence

from ctcore.data.text.cells import PLAIN_DIGITS


def fold(text: str) -> str:
    """What is left when case, padding, the width of digits and the form of accents are ignored."""
    return " ".join(unicodedata.normalize("NFC", text).translate(PLAIN_DIGITS).casefold().split())


def alphabetical(levels: Sequence[str]) -> list[str]:
    """Sorted, with site 2 before site 10."""

    def key(level: str) -> tuple[list[str], str]:
        parts = re.split(r"([0-9]+)", fold(level))
        return [part.zfill(30) if i % 2 else part for i, part in enumerate(parts)], level

    return sorted(levels, key=key)
