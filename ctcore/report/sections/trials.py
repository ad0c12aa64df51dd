"""Pooled trials one by one."""

from ctcore.analysis.result import Result
from ctcore.figures.trials import overall_by_trial, split_by_trial
from ctcore.report.blocks import Block, Figure, Paragraph, with_distinct_names
from ctcore.report.sections.arms import for_each_arm
from ctcore.wording.kinds import scale_of
from ctcore.wording.trees import basis_of
from ctcore.wording.trials import agreement, uninformative, without_each

TITLE = "Trial by trial"


def trials_section(result: Result) -> list[Block]:
    if result.pooled is None:
        return []
    tree, blocks = result.finding.tree, list[Block]()
    for place, split in enumerate(tree.splits):
        own = result.of_arm(split.led_by)
        assert own.pooled is not None
        found, node = own.pooled.splits[place], tree.nodes[own.pooled.splits[place].node]
        title = " against ".join(side.branch for side in tree.children(node))
        title += f", among {node.rule}" * bool(node.conditions)
        title += f", for {own.treated}" * bool(result.several)
        said = (agreement(found), without_each(scale_of(own), own.pooled, found))
        figures = "as observed" if tree.corrected else basis_of(tree).figures
        caption = f"Each gap is formed within a trial, and is {figures}."
        blocks += [
            Paragraph(title, "strong"),
            Paragraph(" ".join(filter(None, (*said, uninformative(own.pooled, found))))),
            Figure("Split by trial", split_by_trial(own, own.pooled, found), caption),
        ]
    return with_distinct_names(blocks or for_each_arm(result, _overall))


def _overall(result: Result) -> list[Block]:
    pooled = result.pooled
    return [Figure("Effect by trial", overall_by_trial(result, pooled))] if pooled else []
