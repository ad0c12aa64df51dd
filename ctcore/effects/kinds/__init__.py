"""The statistics of each type of outcome. Its words are in `wording/kinds/`."""

from ctcore.effects.kinds.base import Kind
from ctcore.effects.kinds.binary import Binary
from ctcore.effects.kinds.continuous import Continuous
from ctcore.effects.kinds.survival import Survival
from ctcore.effects.outcome import Outcomes

__all__ = ["KINDS", "Binary", "Continuous", "Kind", "Survival", "kind_of"]

KINDS: dict[str, type[Kind]] = {kind.name: kind for kind in (Continuous, Binary, Survival)}


def kind_of(outcomes: Outcomes) -> Kind:
    return KINDS[outcomes.kind](outcomes)
