"""Everything about one group of patients."""

from ctcore.analysis.result import Result, Subgroup
from ctcore.analysis.subgroups import THIN_EVENTS, THIN_PATIENTS
from ctcore.effects.estimates import Comparison, Estimate
from ctcore.figures.curves import survival_curves
from ctcore.figures.scene import PAGE_WIDTH
from ctcore.report.blocks import Block, Callout, Facts, Figure, Heading, Headline, Paragraph, Table
from ctcore.wording import effects
from ctcore.wording.numbers import Scale, p_value, percent, ratio
from ctcore.wording.verdict import split_verdict

_ARM_WIDTHS = (2, 1.5, 1.5)


def overall_card(result: Result, width: int = PAGE_WIDTH) -> list[Block]:
    scale, overall = Scale.of(result), result.overall
    return [
        Heading("All patients", 2),
        Headline(
            scale.amount(overall.estimate.effect, True),
            f"{scale.ci} {scale.interval(overall.estimate)}",
        ),
        _arms(result, overall),
        Facts(
            (
                ("Against no effect", p_value(overall.estimate.p_value)),
                *_other_measures(scale, overall, overall.estimate),
            )
        ),
        *_cautions_and_curves(scale, overall, "All patients", width),
        *_second_outcome(result, result.second_overall),
    ]


def subgroup_card(result: Result, node: Subgroup, width: int = PAGE_WIDTH) -> list[Block]:
    scale, comparison, name = Scale.of(result), node.comparison, effects.subgroup_name(node)
    estimate = effects.shown_estimate(result, node)
    together = ", for all subgroups at once" * (estimate is not comparison.estimate)
    thin = (
        f"Thin: with fewer than {THIN_PATIENTS} patients in an arm"
        f"{f' or {THIN_EVENTS} events' * (scale.measure.kind != 'continuous')}, "
        "this is a rough guide."
    )
    return [
        Heading(name, 2),
        *([Paragraph(node.rule, "strong")] if node.conditions else []),
        Headline(
            scale.amount(estimate.effect, True), f"{scale.ci} {scale.interval(estimate)}{together}"
        ),
        Paragraph(f"{effects.effect_sentence(scale, estimate)} {_reading(result, estimate)}"),
        *([Callout("", thin)] if node.thin else []),
        _arms(result, comparison),
        Paragraph(_share(result, node), "small"),
        Facts(
            (
                *_checks(result, node),
                *_other_measures(scale, comparison, estimate),
            )
        ),
        *_cautions_and_curves(scale, comparison, name, width),
        *_second_outcome(result, node.second),
    ]


def _reading(result: Result, estimate: Estimate) -> str:
    if result.plan.settings.honest:
        return effects.reading(Scale.of(result), estimate)
    return "The tree is adaptive, so this interval is too narrow."


def _share(result: Result, node: Subgroup) -> str:
    share = percent(node.n_patients / result.flow.analysed.total)
    size = f"{node.n_patients:,} patients, {share} of all."
    if result.flow.estimation is None:
        return size
    held_back = node.comparison.treated.n + node.comparison.control.n
    return f"{size} The figures come from the {held_back:,} of them in the estimation half."


def _arms(result: Result, comparison: Comparison) -> Table:
    rows = effects.arm_rows(Scale.of(result), comparison, result.plan.observational)
    return Table("", ("Arm", result.treated, result.control), tuple(rows), _ARM_WIDTHS)


def _checks(result: Result, node: Subgroup) -> list[tuple[str, str]]:
    scale, facts = Scale.of(result), []
    if node.split:
        gap = f"; the first side minus the second is {scale.estimate(node.split.difference)}"
        label = f"Split by {result.label(node.split.covariate)}"
        facts.append((label, split_verdict(node.split) + gap))
    if node.adjusted_p is not None:
        adjusted = f"{p_value(node.adjusted_p)}, adjusted for {len(result.tree.leaves)} subgroups"
        facts.append(("Against no effect", adjusted))
    if node.versus_rest:
        rest = node.versus_rest
        against = f"{p_value(rest.p_value)}; the effect differs by {scale.estimate(rest)}"
        facts.append(("Against all other patients", against))
    return facts


def _other_measures(
    scale: Scale, comparison: Comparison, estimate: Estimate
) -> list[tuple[str, str]]:
    facts = []
    if comparison.unadjusted:
        facts.append(("Plain difference in means", scale.estimate(comparison.unadjusted)))
    if comparison.survival_difference:
        difference = effects.survival_difference(comparison.survival_difference)
        facts.append((f"Difference in event-free share at {scale.horizon}", difference))
    if scale.measure.kind != "continuous":
        facts.append((scale.ratio_name, ratio(comparison.ratio)))
    if scale.measure.kind == "binary":
        facts.append(effects.needed_to_treat(scale, estimate))
    return facts


def _second_outcome(result: Result, comparison: Comparison | None) -> list[Block]:
    scale = Scale.of_second(result)
    if scale is None:
        return []
    if comparison is None:
        return [Paragraph(f"{scale.outcome} is known for too few patients here.")]
    estimate, caution = comparison.estimate, " ".join(effects.cautions(scale, comparison))
    sentence = f"{effects.effect_sentence(scale, estimate)} {effects.reading(scale, estimate)}"
    arms = (effects.arm_cell(scale, arm) for arm in (comparison.treated, comparison.control))
    return [
        Paragraph(
            f"Second outcome: {scale.outcome}",
            "strong",
        ),
        Paragraph(f"{scale.in_full(estimate)}. {sentence} {caution}".rstrip(), "small"),
        Table(
            "",
            ("Arm", scale.treated, scale.control),
            ((effects.arm_contents(scale), *arms),),
            _ARM_WIDTHS,
        ),
    ]


def _cautions_and_curves(
    scale: Scale, comparison: Comparison, name: str, width: int
) -> list[Block]:
    blocks: list[Block] = [Callout("", text) for text in effects.cautions(scale, comparison)]
    if scale.measure.kind == "survival":
        marked = scale.measure.event
        caption = f"The effect is the area between the curves. Events are rows with {marked}."
        blocks.append(
            Figure(f"Survival {name}", survival_curves(scale, comparison, width), caption)
        )
    return blocks
