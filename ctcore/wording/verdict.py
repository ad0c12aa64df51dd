"""The answer in a sentence or two. It never says more than the evidence does."""

from dataclasses import dataclass

from ctcore.analysis.result import Result, Subgroup, Tree
from ctcore.tree.notes import TOO_FEW, word_patients_needed
from ctcore.tree.randomisation import TOO_FEW_CLUSTERS, has_too_few_clusters, word_clusters_needed
from ctcore.tree.settings import SIGNIFICANCE
from ctcore.wording.kinds import scale_of
from ctcore.wording.numbers import joined, p_value
from ctcore.wording.trees import leaf_mark

_LONGEST_RULE = 90  # characters; a longer one would bury the verdict
_WHY_NO_SPLIT = {
    "chance": "there are too few patients to draw subgroups reliably. Take it as a lead for a "
    "larger study",
    "pruned": "this method kept no split. The recommended method is more sensitive",
    "too_deep": "the limit on depth allows no subgroups",
}


@dataclass(frozen=True)
class Verdict:
    headline: str
    explanation: str


def verdict(result: Result) -> Verdict:
    evidence, splits = result.evidence, result.tree.splits
    used = _labels(result, [split.covariate for split in splits])
    overall_test = "" if evidence.heterogeneity_p is None else p_value(evidence.heterogeneity_p)
    modifiers = _labels(result, list(evidence.modifiers))
    if evidence.modifiers and result.whole_trial and result.whole_trial.splits:
        return _led_by_all_patients(result, result.whole_trial)
    match evidence.finding:
        case "confirmed":
            return _confirmed(result)
        case "unconfirmed":
            rest = (
                f"A test on all patients does suggest that the effect varies with {modifiers} "
                f"({overall_test}), but do not rely on these particular subgroups."
                if modifiers
                else "They may well be chance: the overall effect remains the best guide."
            )
            return Verdict(
                "Subgroups were found, but not confirmed",
                f"Subgroups by {used} stood out in one half of the patients, and the other half "
                f"did not clearly bear them out. {rest}",
            )
        case "unchecked":
            return Verdict(
                "Subgroups were found, but nothing has checked them",
                f"This adaptive tree found subgroups by {used} and measured them in the same "
                "patients, so the differences are exaggerated and the intervals are too narrow. "
                "Fit with an honest method before relying on any of them.",
            )
        case "varies":
            why = _WHY_NO_SPLIT.get(result.tree.nodes[0].stop, _WHY_NO_SPLIT["chance"])
            return Verdict(
                f"The effect seems to vary with {modifiers}, but no subgroups can be drawn",
                "A test on all patients suggests that not everyone responds alike "
                f"({overall_test}), but {why}.",
            )
        case "no_evidence":
            size = scale_of(result).gap(evidence.detectable or 0.0)
            clear = "clear " * ((evidence.heterogeneity_p or 1.0) <= 2 * SIGNIFICANCE)
            overruled = f" The honest tree's subgroups by {used} could be chance." * bool(splits)
            untested = f", and {untested_note(result)}" * bool(evidence.untested)
            return Verdict(
                f"No {clear}evidence that the effect differs between patients",
                f"No characteristic stood out beyond chance ({overall_test}), so the overall "
                "effect is the best guide for everyone. This is not proof that it is the same for "
                f"all: a difference below about {size} between two equally large subgroups could "
                f"have been missed{untested}.{overruled}",
            )
    return _not_searched(result)


def untested_note(result: Result) -> str:
    return f"the groups by {_labels(result, list(result.evidence.untested))} were too small to test"


def baseline_risk_note(result: Result) -> str | None:
    if result.evidence.constant_ratio_p is None:
        return None
    name = scale_of(result).ratio_name.lower()
    return (
        f"These subgroups differ in their risk without treatment, and one {name} fits them all "
        f"({p_value(result.evidence.constant_ratio_p)}). The treatment may work alike in relative "
        "terms, and differ in absolute terms only because some patients have more at stake."
        + " To ask that, choose the ratio in Set-up."
        * (not result.plan.settings.published)
    )


def _led_by_all_patients(result: Result, tree: Tree) -> Verdict:
    scale, first = scale_of(result), tree.splits[0]
    found = [split.covariate for split in tree.splits]
    held = [s.covariate for s in result.tree.splits if s.held_up and s.covariate in found]
    named = held if held and result.evidence.finding == "confirmed" else []
    headline = f"The effect differs by {_labels(result, named)}" if named else ""
    gap = first.difference if first.difference.effect >= 0 else first.difference.reversed()
    deeper = _labels(result, [name for name in found if name != first.covariate])
    sentences = [
        f"A test on all patients suggests that the effect varies with "
        f"{result.label(first.covariate)} ({p_value(result.evidence.heterogeneity_p or 0.0)}).",
        _extremes(result, tree, tree.children(tree.nodes[0])),
        f"Corrected for the search, the difference is probably about {scale.gap(gap.effect)}"
        + f" ({scale.ci} {scale.interval(gap)})"
        + (", though it could be next to nothing." if gap.covers(0.0) else "."),
        *[f"Within these groups, it also varies with {deeper}."] * bool(deeper),
        f"{_held_back(result, [first.covariate, *named])}; {_caveat(result)}.",
    ]
    return Verdict(
        headline or f"The effect seems to vary with {result.label(first.covariate)}",
        " ".join(sentences),
    )


def _held_back(result: Result, covariates: list[str]) -> str:
    """What the honest search, which the held-back patients never saw, says of these covariates."""
    splits = (result.candidate or result.tree).splits
    if not splits:
        return "No held-back patients could check it"
    ours = [split for split in splits if split.covariate in covariates]
    if not ours:
        return (
            "Held-back patients could not check it, as a search of the other half alone pointed "
            f"to {result.label(splits[0].covariate)}"
        )
    split = next((split for split in ours if split.held_up), ours[0])
    p, label = p_value(split.difference.p_value), result.label(split.covariate)
    found = f"A search of half the patients also found {label}"
    if split.held_up:
        return f"{found}, and the held-back half bore it out ({p})"
    how = (
        "showed the reverse"
        if split.difference.p_value <= SIGNIFICANCE
        else "did not clearly bear it out"
    )
    return f"{found}, but the held-back half {how} ({p})"


def _extremes(result: Result, tree: Tree, groups: tuple[Subgroup, ...]) -> str:
    scale, better = scale_of(result), result.measure.higher_is_better
    least, *_, most = sorted(
        groups, key=lambda leaf: leaf.comparison.estimate.effect * (-1 if better is False else 1)
    )

    def of(group: Subgroup) -> str:
        marks = [leaf_mark(tree, number) for number in tree.leaf_numbers(group)]
        named = (
            f"in subgroups {marks[0]} to {marks[-1]}" if marks[1:] else f"in subgroup {marks[0]}"
        )
        where = f"where {group.rule}" if len(group.rule) <= _LONGEST_RULE else named
        return f"{where}, at {scale.amount(group.comparison.estimate.effect, True)}"

    lead = "In the whole-trial tree" if tree.corrected else f"Against {scale.control}"
    if better is None:
        return f"{lead}, the effect looks highest {of(most)}, and lowest {of(least)}."
    return f"{lead}, {scale.treated} does best {of(most)}, and worst {of(least)}."


def _caveat(result: Result) -> str:
    if result.plan.observational:
        return "hidden confounding could still explain it"
    return "as a post hoc finding, it still needs another trial"


def _confirmed(result: Result) -> Verdict:
    splits = result.tree.splits
    held = [split.covariate for split in splits if split.held_up]
    extremes = _extremes(result, result.tree, result.tree.confirmed_groups())
    tally = {1: "The split", 2: "Both splits"}.get(len(splits), f"All {len(splits)} splits")
    tally = tally if len(held) == len(splits) else f"{len(held)} of {len(splits)} splits"
    return Verdict(
        f"The effect differs by {_labels(result, held)}",
        f"{extremes} {tally} held up in patients who played no part in the search; "
        f"{_caveat(result)}.",
    )


def _not_searched(result: Result) -> Verdict:
    settings, analysed = result.plan.settings.for_answer, result.flow.analysed
    if (clusters := result.flow.clusters) and has_too_few_clusters(
        counts := (clusters.treated, clusters.control)
    ):
        return Verdict(TOO_FEW_CLUSTERS, word_clusters_needed(counts))
    if result.trees[-1].nodes[0].stop == "too_small":
        return Verdict(TOO_FEW, word_patients_needed(settings, analysed.treated, analysed.control))
    return Verdict(
        "These characteristics give nothing to search",
        f"None divides the patients into two groups with {settings.min_leaf} of each arm and "
        "outcomes that vary. The overall effect still holds.",
    )


def _labels(result: Result, names: list[str]) -> str:
    labels = [result.label(name) for name in dict.fromkeys(names)]
    return joined(labels if len(labels) <= 4 else [*labels[:3], f"{len(labels) - 3} others"])
