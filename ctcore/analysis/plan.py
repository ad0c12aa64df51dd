"""Everything the user decided about an analysis. Saved analyses store it as JSON."""

from dataclasses import dataclass, field

from ctcore.data.roles import Roles
from ctcore.tree.settings import Settings


@dataclass(frozen=True)
class Plan:
    roles: Roles = field(default_factory=Roles)
    settings: Settings = field(default_factory=Settings)
    observational: bool = False
    propensity: str | None = None  # a column; None has it estimated
    simultaneous: bool = False  # show intervals that hold for all subgroups at once
