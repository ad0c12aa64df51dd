"""What a tree says of one patient: an average of similar patients, never a forecast."""

from collections.abc import Mapping

from ctcore.analysis.result import Result, Tree
from ctcore.figures.tree import tree_scene
from ctcore.report.blocks import Block, Bullets, Callout, Figure, Paragraph
from ctcore.report.sections.cards import overall_card, subgroup_card
from ctcore.wording.trees import is_firm, why_no_split

Patient = Mapping[str, float | str | None]
_AN_AVERAGE = "It is an average, not a forecast: this patient may do better or worse."


def patient_path(result: Result, tree: Tree, patient: Patient, width: int) -> list[Block]:
    path = tree.path_so_far(patient)
    scene = tree_scene(result, tree, width, lit=[node.node for node in path])
    steps = tuple(node.branch for node in path[1:])
    listed: list[Block] = [Paragraph("This patient's path", "strong"), Bullets(steps)]
    return [Figure("Path", scene), *(listed if steps else [])]


def patient_card(result: Result, tree: Tree, patient: Patient, width: int) -> list[Block]:
    path = tree.path_so_far(patient)
    node = path[-1]
    if node.parent is None:
        text = f"Below is the effect in all {node.n_patients:,} patients of the trial."
    else:
        text = f"Below is the effect in trial patients who were similar in this way. {_AN_AVERAGE}"
    if node.split:
        text = f"Enter {result.label(node.split.covariate)} to go further. {text}"
    blocks: list[Block] = [Callout("", text, "result")]
    if not all(is_firm(result, tree, above) for above in path[:-1]):
        doubt = "A split on this path was not borne out, so the wider group may be a better guide."
        blocks.append(Callout("", doubt))
    return blocks + subgroup_card(result, tree, node, width)


def without_a_tree(result: Result, tree: Tree) -> list[Block]:
    reason = "The tree's subgroups could be chance." if tree.splits else why_no_split(result, tree)
    other = result.opening_tree
    if other.splits and not result.could_be_chance(other):
        advice = "Switch to the other tree to follow a patient. Below is the overall effect."
    else:
        advice = "So there is nothing to enter: the best guide for any patient like those in the "
        advice += "trial is the overall effect."
    return [Callout("", f"{reason} {advice} {_AN_AVERAGE}", "result"), *overall_card(result)]
