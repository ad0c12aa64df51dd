"""The user's forest plot, in words."""

from ctcore.analysis.exploring.forest import Forest, ForestLine, ForestPart
from ctcore.analysis.record import Record
from ctcore.tree.settings import SIGNIFICANCE
from ctcore.wording.kinds import Scale
from ctcore.wording.numbers import joined, p_value

SHRINKING = (
    "Observed subgroup effects scatter more than the true ones do. A shrunken effect is drawn "
    "towards the overall effect, the further the more of the scatter chance can explain, and is on "
    "average closer to the truth. A real difference is shrunk too, and a small "
    "subgroup's shrunken interval is narrow only by assuming that it is like the others."
)
METHOD = (
    "Shrunken effects are posterior means from a normal hierarchical model for each "
    "characteristic, with a half-Cauchy prior, on the scale of the overall standard error, for "
    "the spread between its subgroups."
)


def part_label(part: ForestPart) -> str:
    return part.choice.label or part.label


def line_label(part: ForestPart, line: ForestLine) -> str:
    return dict(part.choice.renamed).get(line.observed.label) or line.observed.label


def observed_effect(scale: Scale, line: ForestLine) -> str:
    if not line.observed.patients.total:
        return "no patients"
    if not (line.observed.patients.treated and line.observed.patients.control):
        return "one arm only"
    if line.observed.short_follow_up:
        return "follow-up too short"
    return scale.estimate(line.observed.estimate)


def interaction_note(record: Record, view: Forest) -> str:
    """The plain p-values in the figure, set against all that were seen."""
    tested = [(part_label(p), p.interaction_p) for p in view.parts if p.interaction_p is not None]
    if not (view.show_p and tested):
        return ""
    n_looks = len(record.exploration.looks)
    n_tests = n_looks + sum(c.interaction_p is not None for c in record.result.characteristics)
    small = [
        f"{label} has {p_value(min(1.0, p * n_tests))}" for label, p in tested if p <= SIGNIFICANCE
    ]
    counted = (
        f"the {n_tests} tests so far ({n_tests - n_looks} usual rows and your {n_looks} looks)"
    )
    counted = counted if n_looks else f"the {n_tests} characteristics tested"
    corrected = f" Corrected for {counted}, {joined(small)}." if small else ""
    return (
        "The p-values for interaction are plain: one in 20 falls below 0.05 by chance alone."
        f"{corrected}"
    )
