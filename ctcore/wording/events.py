"""Which value was counted as the event. Every output says so, as a wrong one reverses effects."""

from ctcore.analysis.result import Measure


def marked_as(measure: Measure) -> str | None:
    """The column and its value. A time's event names its status column already."""
    if measure.event is None or measure.horizon is not None:
        return measure.event
    return f"{measure.label} = {measure.event}"


def event_count(measure: Measure, n_patients: int) -> str | None:
    marked = marked_as(measure)
    if marked is None or measure.n_events is None:  # version 1 saved no count
        return marked
    count = f"{measure.n_events:,}" if measure.n_events else "none"
    span = " over all follow-up" * (measure.horizon is not None)
    competing = f"; as a competing event: {measure.competing}" * bool(measure.competing)
    return f"{marked}, in {count} of {n_patients:,} patients{span}{competing}"
