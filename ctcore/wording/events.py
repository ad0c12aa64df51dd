"""Which value was counted as the event. Every output says so, as a wrong one reverses effects."""

from ctcore.analysis.result import Measure, Result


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


def event_sentence(measure: Measure, n_patients: int, is_second: bool = False) -> str:
    whose = "the second outcome's" if is_second else "the"
    counted = event_count(measure, n_patients)
    return f"Counted as {whose} event: {counted}." if counted else ""


def event_sentences(result: Result) -> list[str]:
    sentences = [event_sentence(result.measure, result.flow.analysed.total)]
    if result.second_measure and (second := result.second_overall):
        n_patients = second.treated.n + second.control.n
        sentences.append(event_sentence(result.second_measure, n_patients, is_second=True))
    return list(filter(None, sentences))
