"""A typed table of patients, with a record of how it was read."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from ctcore.data.recipe import Kind, Step


@dataclass(frozen=True)
class Source:
    """A file held in memory."""

    name: str
    content: bytes = field(repr=False)

    @cached_property
    def fingerprint(self) -> "Fingerprint":
        return Fingerprint(self.name, hashlib.sha256(self.content).hexdigest())


@dataclass(frozen=True)
class Fingerprint:
    name: str
    sha256: str


@dataclass(frozen=True)
class Guess:
    """Something the reader decided or noticed, in a sentence."""

    text: str
    column: str | None = None
    doubtful: bool = False  # worth a warning, such as 999 among ages

    @property
    def sentence(self) -> str:
        return self.text if self.column is None else f"Column “{self.column}”: {self.text}"


@dataclass(frozen=True)
class Answer:
    """One way to settle a question: set `setting` to `value`.

    `setting` is a field of `ColumnSettings`, or else of `Reading`.
    """

    label: str
    setting: str
    value: str


@dataclass(frozen=True)
class Question:
    """An ambiguity that must be settled before the column is analysed."""

    text: str
    answers: tuple[Answer, ...]
    flag: str  # what to type on the command line


@dataclass(frozen=True)
class Origin:
    """Where a column's values came from, if not straight from the file."""

    made_from: tuple[str, ...] = ()
    status_of: str = ""  # the time to an event that was made with it
    visit: str = ""  # in a long file, where they were recorded
    after_baseline: bool = False
    at_outcome_visit: bool = False
    baseline: str = ""  # the column with the same measure at baseline


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    label: str
    unit: str = ""
    levels: tuple[str, ...] = ()  # of a category, in order
    codes: tuple[str, ...] = ()  # what the file stores for each level, where it has value labels
    n_missing: int = 0
    n_distinct: int = 0
    question: Question | None = None
    origin: Origin = Origin()


@dataclass(frozen=True)
class Exclusion:
    reason: str
    count: int


@dataclass(frozen=True, eq=False)
class Table:
    """`frame` has a range index and holds numbers as float64, categories as Categoricals of
    text, dates as datetime64 and identifiers (and free text) as text."""

    frame: pd.DataFrame
    columns: dict[str, Column]
    files: tuple[Fingerprint, ...]
    guesses: tuple[Guess, ...] = ()
    exclusions: tuple[Exclusion, ...] = ()  # rows that filters or a join removed
    sheets: tuple[tuple[str, ...], ...] = ()  # each file's sheets, the one in use first
    steps: dict[Step, str] = field(default_factory=dict)  # what came of each, in their order
