"""What each tree is, and how it stands to the other."""

from ctcore.analysis.result import AS_OBSERVED, CANDIDATE, Result, Split, Subgroup, Tree
from ctcore.tree.halves import patients_needed
from ctcore.tree.settings import METHODS, SIGNIFICANCE
from ctcore.wording.kinds import scale_of
from ctcore.wording.methods import method_name
from ctcore.wording.numbers import p_value

HOW_THEY_DIFFER = (
    "The honest tree searches half of the patients and measures its subgroups in the other half. "
    "The whole-trial tree searches all of them, so it finds more, and corrects its effects for the "
    "search."
)
CANDIDATE_TITLE = "The most promising candidate: it could be chance"


def tree_name(tree: Tree) -> str:
    if tree.corrected:
        return "Whole-trial tree"
    return "Adaptive tree" if tree.adaptive else "Honest tree"


def answer_name(tree: Tree) -> str:
    """Where trees stand side by side."""
    if tree.method in METHODS[1:]:
        return method_name(tree.method)
    return "Corrected" if tree.corrected else "Adaptive, as observed" if tree.adaptive else "Honest"


def leaf_mark(tree: Tree, leaf: int) -> str:
    """The whole-trial tree's subgroups have letters, so that no name means two groups."""
    if not (tree.corrected or tree.method == AS_OBSERVED):
        return str(leaf)
    earlier, place = divmod(leaf - 1, 26)
    return (leaf_mark(tree, earlier) if earlier else "") + chr(ord("A") + place)


def subgroup_name(tree: Tree, node: Subgroup) -> str:
    if node.parent is None:
        return "All patients"
    noun = "Candidate" if tree.method == CANDIDATE else "Subgroup"
    return f"{noun} {leaf_mark(tree, node.leaf)}" if node.leaf else "Subgroups combined"


def split_verdict(split: Split) -> str:
    """What patients who played no part in the search made of it."""
    if split.held_up is None:
        return "not checked"
    p = p_value(split.difference.p_value)
    if split.held_up:
        return f"held up ({p})"
    return f"did not hold up ({'it reversed' if split.difference.p_value <= SIGNIFICANCE else p})"


def is_firm(result: Result, tree: Tree, node: Subgroup) -> bool:
    """Whether a node's split passed the check that its tree has."""
    if node.split is None or result.could_be_chance(tree):
        return False
    return tree.corrected or bool(node.split.held_up)


def split_standing(result: Result, tree: Tree, node: Subgroup) -> str:
    """To follow the word "Split"."""
    assert node.split is not None
    if result.could_be_chance(tree):
        return "could be chance"
    if tree.corrected and node.chance:
        return f"passed the chance check ({p_value(node.chance.p_value, node.chance.is_bound)})"
    return split_verdict(node.split)


def why_no_split(result: Result, tree: Tree) -> str:
    if result.whole_trial is None:
        return "The tree has no split."
    name, stop = tree_name(tree).lower(), tree.nodes[0].stop
    if stop == "too_small":
        settings = result.plan.settings
        needed = patients_needed(
            settings.for_answer if tree.corrected else settings.for_honest_tree
        )
        return f"The {name} has no split: it needs {needed:,} patients in each arm."
    where = "all patients" if tree.corrected else "the half of the patients that it searched"
    reason = f": in {where}, nothing stood out beyond chance" * (stop == "chance")
    return f"The {name} has no split{reason}."


def candidate_lesson(result: Result, candidate: Tree) -> str:
    scale, split = scale_of(result), candidate.splits[0]
    assert split.observed is not None
    found, fresh = split.observed.effect, split.difference.effect
    p = p_value(split.difference.p_value)
    lesson = "Part of what a search finds is luck, and luck does not repeat."
    if split.held_up:
        lesson = "That is a lead, but one in 20 chance findings repeats as well."
    elif found * fresh > 0 and abs(fresh) >= abs(found) / 2:
        lesson = "That goes the same way, but chance could still explain it."
    return (
        f"{result.label(split.covariate)} stood out most in the half of the patients that was "
        f"searched. There, the effects on its two sides were {scale.gap(found)} apart. In "
        f"the held-back half they were {scale.gap(fresh)} apart"
        f"{', the other way round' * (found * fresh < 0)} ({p}). {lesson}"
    )
