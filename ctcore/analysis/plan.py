"""Everything the user decided about an analysis. Saved analyses store it as JSON."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

import msgspec

from ctcore.data.recipe import RowFilter
from ctcore.data.roles import Roles
from ctcore.tree.rules import Condition
from ctcore.tree.settings import Settings

Expected = Literal["more", "less", "unstated"]


@dataclass(frozen=True)
class Declared:
    """A subgroup that the user says is in the trial's protocol."""

    conditions: tuple[RowFilter, ...]
    expected: Expected = "unstated"  # benefit, against that of the other patients
    late: bool = False  # entered when a result from these data had already been shown

    @property
    def key(self) -> str:
        return f"protocol: {conditions_key(self.conditions)}"


@dataclass(frozen=True)
class Plan:
    roles: Roles = field(default_factory=Roles)
    settings: Settings = field(default_factory=Settings)
    observational: bool = False
    propensity: str | None = None  # a column; None has it estimated
    simultaneous: bool = False  # show intervals that hold for all subgroups at once
    protocol: tuple[Declared, ...] = ()
    keeps_dropouts: bool = False  # the patients with no outcome
    adjust: bool = False  # the overall effect for the characteristics

    @property
    def adjusts(self) -> bool:
        return self.adjust or self.keeps_dropouts


def conditions_key(conditions: Iterable[RowFilter | Condition]) -> str:
    """The same in any order, and under any labels."""
    return " and ".join(sorted(msgspec.json.encode(c).decode() for c in conditions))
