"""A time to an event that another event can prevent. The hazard ratio is cause-specific."""

from ctcore.effects.aalen_johansen import AalenJohansen
from ctcore.effects.kinds.survival import Survival


class Competing(Survival):
    """An arm's figure is the time not lost to the event, and its curve one minus the incidence."""

    name = "competing"
    curve_of = AalenJohansen
