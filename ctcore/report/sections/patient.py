"""What a tree says of one patient: an average of similar patients, never a forecast."""

from ctcore.analysis.result import Patient, Result
from ctcore.figures.tree import tree_scene
from ctcore.report.blocks import Block, Bullets, Callout, Figure, Paragraph
from ctcore.report.sections.cards import overall_card, subgroup_card
from ctcore.wording.numbers import joined, plain
from ctcore.wording.trees import is_firm

_AN_AVERAGE = "It is an average, not a forecast: this patient may do better or worse."


def patient_path(result: Result, patient: Patient, width: int) -> list[Block]:
    finding, patient = result.finding, result.finding.scored(patient)
    path = finding.tree.path_so_far(patient)
    scene = tree_scene(result, finding.tree, width, lit=[node.node for node in path])
    steps = [node.branch for node in path[1:]]
    if (score := finding.risk_score) and score.name in patient:
        steps.insert(0, f"Their {score.name} is {plain(float(patient[score.name] or 0))} points")
    listed: list[Block] = [Paragraph("This patient's path", "strong"), Bullets(tuple(steps))]
    return [Figure("Path", scene), *(listed if steps else [])]


def patient_card(result: Result, patient: Patient, width: int) -> list[Block]:
    tree, score = result.finding.tree, result.finding.risk_score
    path = tree.path_so_far(result.finding.scored(patient))
    node = path[-1]
    if node.parent is None:
        count = result.intake.flow.analysed.total
        text = f"Below is the effect in all {count:,} patients of the trial."
    else:
        text = f"Below is the effect in trial patients who were similar in this way. {_AN_AVERAGE}"
    if node.split:
        name = node.split.covariate
        needed = score.columns if score and name == score.name else [name]
        lacking = joined([result.label(column) for column in needed if column not in patient])
        text = f"Enter {lacking} to go further. {text}"
    blocks: list[Block] = [Callout("", text, "result")]
    if not all(is_firm(tree, above) for above in path[:-1]):
        doubt = "A split on this path was not borne out, so the wider group may be a better guide."
        blocks.append(Callout("", doubt))
    return blocks + subgroup_card(result, tree, node, width)


def without_a_tree(result: Result) -> list[Block]:
    advice = (
        "There are no subgroups, so there is nothing to enter: the best guide for any patient like "
        f"those in the trial is the overall effect. {_AN_AVERAGE}"
    )
    return [Callout("", advice, "result"), *overall_card(result)]
