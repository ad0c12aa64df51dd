"""All that one browser tab has done. It lives in memory, and no other tab can reach it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import streamlit as st

from ctcore.analysis.plan import Plan
from ctcore.analysis.record import Record, make_record, reopen, same_files
from ctcore.analysis.run import analyse
from ctcore.data.examples import EXAMPLES, Example
from ctcore.data.load import load_table
from ctcore.data.proposals import propose_roles
from ctcore.data.recipe import Reading, Recipe
from ctcore.data.table import Source, Table
from ctcore.errors import InputError
from ctcore.simulation.paper import Cell
from ctcore.wording.saved import other_file_note, repeat_note

Value = TypeVar("Value")


@dataclass(frozen=True)
class Data:
    source: Source
    second: Source | None
    recipe: Recipe
    table: Table
    example: Example | None = None


@dataclass
class Session:
    data: Data | None = None
    plan: Plan = field(default_factory=Plan)
    covariates_by_hand: bool = False  # until then, they follow the other choices
    last_record: Record | None = None
    saved: Record | None = None  # reopened, and waiting for its data file
    refused: Source | None = None  # a file that could not be read as it was
    analyses: dict[str, tuple[str, ...]] = field(default_factory=dict)  # by the file's hash
    selected_node: int | None = None
    study: tuple[int, tuple[Cell, ...]] | None = None  # the number of runs, and the figures
    notices: list[tuple[bool, str]] = field(default_factory=list)  # whether a problem, and its text
    generation: int = 0  # in widget keys, so that new data start with new widgets
    _memory: dict[str, tuple[Hashable, Any]] = field(default_factory=dict)

    @property
    def record(self) -> Record | None:
        """The result, unless the data or the set-up changed after it."""
        record, data = self.last_record, self.data
        if record is None or data is None:
            return record
        unchanged = record.recipe == data.recipe and record.result.plan == self.plan
        return record if unchanged and same_files(record.result.files, data.table.files) else None

    def open_file(self, source: Source, reading: Reading | None = None) -> None:
        """A file that cannot be read changes nothing."""
        recipe = Recipe(reading or Reading())
        if self.saved and not self.saved.recipe.join and reading is None:
            recipe = self.saved.recipe if _fits(source, self.saved.recipe) else recipe
        self.refused = source
        table = load_table(source, recipe)
        self._start(Data(source, None, recipe, table), Plan(propose_roles(table)), by_hand=False)
        if self.saved and self.saved.recipe.join:
            self.notices.append((False, "The saved analysis joins two files. Add the second one."))
        elif self.saved:
            self._repeat_saved()

    def open_example(self, example: Example) -> None:
        source = example.source()
        data = Data(source, None, example.recipe, load_table(source, example.recipe), example)
        self.saved = None
        self._start(data, Plan(example.roles), by_hand=True)

    def open_saved(self, content: bytes) -> None:
        saved = reopen(content)
        self._count(saved)
        at_hand = [(self.data.source, self.data.second)] if self.data else []
        at_hand += [(example.source(), None) for example in EXAMPLES.values()]
        self.saved = saved
        for source, second in at_hand:
            files = tuple(s.fingerprint for s in (source, second) if s)
            if same_files(files, saved.result.files):
                self.data = Data(
                    source, second, saved.recipe, load_table(source, saved.recipe, second)
                )
                return self._repeat_saved()
        if self.data:
            open_name = self.data.source.name
            self.notices.append((True, f"It was not made from {open_name}, which is now closed."))
        self._start(None, saved.result.plan, by_hand=True)
        self.last_record = saved
        return None

    def reread(self, recipe: Recipe, second: Source | None) -> None:
        """The same file with other choices. Choices that fail change nothing."""
        assert self.data is not None
        if self.saved and self.saved.recipe.join and second:
            recipe = self.saved.recipe
        table = load_table(self.data.source, recipe, second)
        self.data = replace(self.data, second=second, recipe=recipe, table=table)
        roles = self.plan.roles.or_else(propose_roles(table), table.columns)
        self.plan = replace(self.plan, roles=roles)
        self._forget_widgets()
        if self.saved and second:
            self._repeat_saved()

    def fit(self, progress: Callable[[float, str], None] = lambda *_: None) -> None:
        assert self.data is not None
        record = make_record(self.data.recipe, analyse(self.data.table, self.plan, progress))
        if (last := self.last_record) and same_files(last.result.files, record.result.files):
            record = replace(record, title=last.title, notes=last.notes)
        elif example := self.data.example:
            record = replace(record, title=example.title, notes=example.credit)
        self.last_record, self.selected_node = self._count(record), None

    def amend(self, **changes: Any) -> Record:
        assert self.last_record is not None
        self.last_record = replace(self.last_record, **changes)
        return self.last_record

    def remember(self, name: str, inputs: Hashable, compute: Callable[[], Value]) -> Value:
        """Spare a rerun its work. Streamlit's own caches are shared between sessions."""
        if name not in self._memory or self._memory[name][0] != inputs:
            self._memory[name] = (inputs, compute())
        return self._memory[name][1]

    def key(self, name: str, initial: Any = None) -> str:
        """A widget's key. A page switch drops its state, which `initial` then restores."""
        key = f"{name}-{self.generation}"
        if key not in st.session_state and initial is not None:
            st.session_state[key] = initial
        return key

    def _start(self, data: Data | None, plan: Plan, by_hand: bool) -> None:
        self.data, self.plan, self.covariates_by_hand = data, plan, by_hand
        self.refused = self.selected_node = None
        self._forget_widgets()

    def _forget_widgets(self) -> None:
        self.generation += 1
        self._memory.clear()

    def _repeat_saved(self) -> None:
        assert self.saved is not None and self.data is not None
        saved, self.saved = self.saved, None
        self._start(self.data, saved.result.plan, by_hand=True)
        if not same_files(saved.result.files, self.data.table.files):
            self.notices.append((True, other_file_note(saved)))
            return
        result = analyse(self.data.table, self.plan)
        self.notices.append((False, repeat_note(saved, result)))
        self.last_record = self._count(saved.repeated_as(result))

    def _count(self, record: Record) -> Record:
        """The record, with every analysis that this session knows of on its data."""
        digest = record.result.files[0].sha256
        known = (*self.analyses.get(digest, ()), *record.analyses)
        self.analyses[digest] = tuple(dict.fromkeys(known))
        return replace(record, analyses=self.analyses[digest])


def current_session() -> Session:
    if "session" not in st.session_state:
        st.session_state["session"] = Session()
    return st.session_state["session"]


def _fits(source: Source, recipe: Recipe) -> bool:
    try:
        load_table(source, recipe)
    except InputError:
        return False
    return True
