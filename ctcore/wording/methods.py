"""The methods in words: names for the screen, and a paragraph for a manuscript."""

from ctcore.analysis.record import Record
from ctcore.analysis.result import Result
from ctcore.data.phrases import counted
from ctcore.tree.settings import HONEST, RECOMMENDED, WHOLE_TRIAL, Settings
from ctcore.wording.kinds import scale_of
from ctcore.wording.numbers import joined, plain

CRITERIA = {
    "CT": ("Causal tree", "Looks for differences in the treatment effect itself."),
    "TOT": ("Transformed outcome", "An ordinary tree on a rescaled outcome. Simple, but noisy."),
    "F": ("Best fit", "Splits on whatever predicts the outcome, even if the effect is the same."),
    "TS": ("Squared t-statistic", "Splits where the two sides' effects differ most significantly."),
}
UNCONFOUNDEDNESS = (
    "Treatment was not randomised. The effects are causal only if every characteristic that "
    "influenced both the choice of treatment and the outcome was measured and is accounted for in "
    "the weights (unconfoundedness). The data cannot confirm this."
)
_MOST_NAMED = 25


def method_name(method: str) -> str:
    if method in (RECOMMENDED, HONEST):
        return "Recommended"
    if method == WHOLE_TRIAL:
        return "Recommended, led by the whole-trial tree"
    family, style = method.split("-")
    return f"{CRITERIA[family][0]}, {'honest' if style == 'H' else 'adaptive'} ({method})"


def methods_paragraph(record: Record) -> str:
    result = record.result
    names = result.plan.roles.covariates
    listed = f" ({joined([result.label(n) for n in names])})" if len(names) <= _MOST_NAMED else ""
    sentences = [
        f"In a post hoc analysis of {result.flow.analysed.total:,} patients, we explored whether "
        f"the effect of {result.treated} versus {result.control} on {scale_of(result).outcome} "
        f"varied with {len(names)} baseline characteristic{'s' * (len(names) > 1)}{listed}, using "
        "a causal tree (Athey and Imbens, PNAS 2016;113:7353–7360).",
        *_weighting(result),
        *_randomisation(result),
        *_search(result),
        *_estimation(result),
        *_testing(record),
        *_whole_trial(result),
        *_looks(record),
        f"Analyses used Causal Tree Explorer {record.software_version} with seed "
        f"{result.plan.settings.seed}.",
    ]
    return " ".join(sentences)


def protocol_methods(record: Record) -> str:
    result = record.result
    n_late = sum(declared.late for declared in result.plan.protocol)
    level = f"{plain(100 * result.plan.settings.level)}%"
    return (
        f"The analyst declared {counted(len(result.protocol), 'subgroup')} as specified in the "
        f"protocol{f', {n_late} of them after seeing a result' * bool(n_late)}. Each that held "
        "enough patients was compared with the rest by a two-sided test of interaction on the "
        f"{scale_of(result).effect_name.lower()}, with Holm's correction within this family. "
        "Effects use all of a group's patients, and are "
        f"{scale_of(result).estimators(level)}."
    )


def limitations(record: Record) -> list[str]:
    result, n_analyses = record.result, len(record.analyses)
    points = [
        f"{'Apart from the declared subgroups, the' if result.protocol else 'The'} analysis is "
        "post hoc. It suggests hypotheses, and should not change treatment without confirmation in "
        "another study.",
        "A subgroup's effect is an average. Patients within it may still differ, and a cut on a "
        "number is an approximation, not a biological threshold.",
        "One subgroup being significant and another not is no evidence that the two differ.",
        "Another random division of the patients may give another honest tree: see the stability."
        if result.plan.settings.honest
        else "The method is adaptive: its intervals are too narrow and its p-values too small.",
    ]
    if result.whole_trial and result.whole_trial.splits:
        points.append(
            "The whole-trial tree's correction is approximate, and no patients were held back from "
            "it. The two trees share their patients, so they are not two confirmations."
        )
    if result.plan.observational:
        points.append(UNCONFOUNDEDNESS)
    if result.flow.exclusions:
        points.append("Excluded patients may differ from those analysed: see the patient flow.")
    scale = scale_of(result)
    points += filter(None, (scale.scale_limitation, scale.adjustment_note, *scale.limitations))
    if n_analyses > 1:
        points.append(
            f"{n_analyses} distinct analyses were run on these data. Intervals and p-values do "
            "not allow for choosing among them."
        )
    return points


def _looks(record: Record) -> list[str]:
    n_looks = len(record.exploration.looks)
    if not n_looks:
        return []
    return [
        f"The analyst also chose {counted(n_looks, 'further test')} of interaction, post hoc; each "
        "is listed, with its p-value plain and Bonferroni-corrected for that number."
    ]


def _weighting(result: Result) -> list[str]:
    plan = result.plan
    if not plan.observational:
        return []
    source = (
        f"supplied with the data ({plan.propensity})"
        if plan.propensity
        else "estimated by ridge logistic regression on these characteristics"
    )
    return [
        f"Treatment was not randomised; propensity scores were {source}, patients with scores "
        f"outside {plain(plan.settings.trim)} to {plain(1 - plan.settings.trim)} were excluded, "
        "and inverse-propensity weights were renormalised within subgroup and arm, with robust "
        "standard errors, assuming no unmeasured confounding."
    ]


def _randomisation(result: Result) -> list[str]:
    roles, clusters, sentences = result.plan.roles, result.flow.clusters, []
    if roles.strata:
        sentences.append(
            f"Randomisation was stratified by {joined([result.label(n) for n in roles.strata])}; "
            "in each group, the arms were standardised to the same strata, and standard errors "
            "were formed within strata."
        )
    if clusters:
        sentences.append(
            f"{clusters.total:,} clusters ({roles.cluster}) were randomised; random signs went by "
            "cluster, and all intervals below use cluster-robust standard errors with a "
            "small-sample correction (CR2) and Satterthwaite degrees of freedom."
        )
    return sentences


def _search(result: Result) -> list[str]:
    settings, flow = result.plan.settings, result.flow
    if result.tree.nodes[0].stop == "too_small":
        if result.whole_trial and result.evidence.heterogeneity_p is not None:
            return ["There were too few patients to grow an honest tree."]
        return ["There were too few patients to grow a tree, so only the overall effect is given."]
    halves = (
        "The same patients served to grow the tree and to estimate effects (adaptive estimation)."
    )
    if flow.discovery and flow.estimation:
        halves = (
            f"{'Clusters' if flow.clusters else 'Patients'} were divided at random within each "
            "arm into a discovery sample "
            f"(n = {flow.discovery.total:,}), used to grow the tree, and an estimation sample "
            f"(n = {flow.estimation.total:,}), used only to estimate effects (honest estimation)."
        )
    scale = scale_of(result)
    grown_on = scale.grown_on
    if scale.is_ratio:
        grown_on = (
            f"the scores for an interaction in {scale.link_model} with one common effect and a "
            "ridge-penalised prognosis"
        )
    elif not settings.published:
        grown_on += ", adjusted for the characteristics by ridge regression"
        grown_on += " (with forward-selected non-linear terms)" * settings.curved_prognosis
    size = (
        f"{2 * settings.min_leaf} patients"
        if settings.family == "TOT"
        else f"{settings.min_leaf} patients of each arm"
    )
    depth = "" if settings.max_depth is None else f" and a depth of at most {settings.max_depth}"
    criterion = settings.method if settings.published else "CT-H"
    return [
        halves,
        f"The tree was grown with the {criterion} criterion on {grown_on}, with at least {size} "
        f"in a subgroup{depth}.",
        _stopping(settings),
        "Patients with a missing characteristic were kept, and assigned to one side of each split.",
    ]


def _stopping(settings: Settings) -> str:
    if not settings.prune:
        return "It was not pruned."
    if not settings.published:
        return (
            "A split was made only if the largest standardised interaction score over all "
            f"candidate groups{' and rank trends' * settings.trends} was significant at 5% in "
            "a sign-flip test."
        )
    return f"It was pruned by {settings.n_folds}-fold cross-validation."


def _estimation(result: Result) -> list[str]:
    settings, scale = result.plan.settings, scale_of(result)
    level = f"{plain(100 * settings.level)}%"
    if result.tree.nodes[-1].comparison.unadjusted is None:
        effects = scale.estimators(level)
    elif settings.family == "TOT":
        effects = f"means of the transformed outcome with {level} t intervals"
    else:
        effects = f"differences in mean adjusted outcome with Welch {level} intervals"
        effects += " (no narrower than with a pooled variance)" * settings.refined_estimates
    overall = "weighted but otherwise unadjusted" if result.plan.observational else "unadjusted"
    overall = "stratified but otherwise unadjusted" if result.plan.roles.strata else overall
    return [
        f"Subgroup effects are {effects}; the overall effect is {overall} and uses all patients."
    ]


def _whole_trial(result: Result) -> list[str]:
    if result.whole_trial is None or result.evidence.heterogeneity_p is None:
        return []
    sentences = [
        "That test on all patients decided whether the effect was reported to vary.",
        "A second, whole-trial tree was grown on all patients, starting from the same test and "
        "splitting each group on the characteristic that stood out most for as long as the test "
        "was significant.",
    ]
    if not result.whole_trial.splits:
        return [*sentences, "It made no split."]
    return [
        *sentences,
        "Its effects were corrected for selection: each split's contrast was replaced by the mean "
        "of its normalised likelihood conditional on passing the test, with profile intervals and "
        "p-values from the conditional distribution; its other measures and arm-level figures "
        "are as observed.",
    ]


def _testing(record: Record) -> list[str]:
    result, sentences = record.result, []
    if result.evidence.leaves_p is not None:
        together = ", and their intervals are simultaneous (Šidák)" * result.plan.simultaneous
        sentences.append(
            "Each split was tested for interaction in the estimation sample; subgroup p-values "
            f"are Holm-adjusted{together}."
        )
    if record.stability and result.tree.nodes[0].stop != "too_small":
        sentences.append(
            f"Stability was assessed over {record.stability.n_repeats} random divisions."
        )
    if result.evidence.heterogeneity_p is not None:
        sentences.append(
            "Any heterogeneity was tested in all patients by a sign-flip test of the largest "
            "standardised interaction score, after baseline adjustment."
        )
    return sentences
