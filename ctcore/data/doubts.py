"""The doubts that a result rests on, gathered from the columns that it uses."""

from collections.abc import Container, Iterable
from dataclasses import dataclass, replace

import numpy as np

from ctcore.data.phrases import counted, quoted
from ctcore.data.table import Answer, Guess, Table


@dataclass(frozen=True)
class Doubt:
    """Saved analyses store it as JSON."""

    column: str | None  # None for the file as a whole
    n_patients: int
    message: str
    answers: tuple[Answer, ...] = ()

    @property
    def ways_out(self) -> list[str]:
        return [answer.flag(self.column or "") for answer in self.answers]


def doubts_on(
    table: Table, names: Iterable[str], among: np.ndarray, groups: Container[str | None] = ()
) -> tuple[Doubt, ...]:
    """`among` masks the patients who matter. The columns in `groups` only name groups of them."""
    doubts = []
    for guess, lead in _behind(table, names).items():
        is_moot = guess.of_amounts and guess.column in groups
        if guess.doubtful and not is_moot and (count := guess.n_touched(among)):
            touches = f" This touches {counted(count, 'patient')}." * bool(guess.column)
            doubts.append(Doubt(guess.column, count, lead + guess.text + touches, guess.answers))
    return tuple(doubts)


def revised_readings(table: Table, names: Iterable[str]) -> list[str]:
    """What is no longer read as it was when analyses were saved in formats 1 and 2."""
    return [lead + guess.text for guess, lead in _behind(table, names).items() if guess.revised]


def _behind(table: Table, names: Iterable[str]) -> dict[Guess, str]:
    """Each guess once, with the words that say where it comes from."""
    paths = [(guess, name) for name in names for guess in table.columns[name].guesses]
    paths.sort(key=lambda path: path[0].column != path[1])
    found: dict[Guess, tuple[Guess, str]] = {}
    whole_file = (guess for guess in table.guesses if guess.column is None)
    for guess, name in (*paths, *((guess, "") for guess in (*table.selection, *whole_file))):
        if guess in found:
            first, lead = found[guess]
            rows, n_gone = first.rows | guess.rows, first.n_gone + guess.n_gone
            found[guess] = replace(first, rows=rows, n_gone=n_gone), lead
            continue
        use = f", used for {quoted(name)}" if name else ", used to choose the rows"
        lead = f"Column {quoted(guess.column or '')}{use * (name != guess.column)}: "
        found[guess] = guess, lead * bool(guess.column)
    return dict(found.values())
