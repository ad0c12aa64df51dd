"""The tree with a card beside it."""

from collections.abc import Callable

import streamlit as st

from ctcore.analysis.result import Result, Subgroup, Tree
from ctcore.figures.interactive import to_plotly
from ctcore.report.blocks import Figure, Paragraph
from ctcore.report.sections.cards import overall_card, subgroup_card
from ctcore.report.sections.subgroups import candidate_introduction, tree_figure
from ctcore.ui.display import note, show, show_all, show_chart
from ctcore.ui.hotspots import lay_buttons
from ctcore.ui.session import Session
from ctcore.wording.trees import HOW_THEY_DIFFER, subgroup_name, tree_name, why_no_split

TREE_WIDTH, CARD_WIDTH = 600, 400
_CHOOSER, _SWITCH = "shown-node", "shown-tree"


def choose_tree(session: Session, result: Result) -> Tree:
    """There is a choice to make only where one of two trees has a split."""
    if result.whole_trial is None or not result.opening_tree.splits:
        return result.tree
    trees = {tree_name(tree): tree for tree in result.trees}
    if session.shown_tree not in trees:
        session.shown_tree = tree_name(result.opening_tree)
    st.session_state[_SWITCH] = session.shown_tree

    def switch() -> None:
        session.shown_tree = st.session_state[_SWITCH] or session.shown_tree
        session.selected_node = None

    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.segmented_control(
            "Tree", trees, key=_SWITCH, on_change=switch, label_visibility="collapsed"
        )
        note(HOW_THEY_DIFFER)
    return trees[session.shown_tree]


def browse(session: Session, result: Result, tree: Tree, below: Callable[[Session], None]) -> None:
    """`below` adds controls under a tree that is drawn."""
    drawn = result.drawn_for(tree)
    if not tree.splits and result.opening_tree.splits:
        show(Paragraph(why_no_split(result, tree)))
    if drawn:
        _tree_and_card(session, result, drawn, below)
        return
    with st.container(border=True, key="overall-card"):
        show_all(overall_card(result))


@st.fragment
def _tree_and_card(
    session: Session, result: Result, tree: Tree, below: Callable[[Session], None]
) -> None:
    left, right = st.columns([TREE_WIDTH, CARD_WIDTH + 34])
    with left:
        if tree is result.candidate:
            show_all(candidate_introduction(result, tree))
        node = choose_node(session, result, tree, TREE_WIDTH)
        below(session)
    with right, st.container(border=True, key="card"):
        show_all(subgroup_card(result, tree, node, CARD_WIDTH))


def choose_node(
    session: Session, result: Result, tree: Tree, width: int, captioned: bool = True
) -> Subgroup:
    nodes = tree.nodes
    # A late click on the other tree may name a node that this one lacks.
    if session.selected_node is None or session.selected_node >= len(nodes):
        # Where nothing passed, the overall effect is the result.
        session.selected_node = 0 if result.could_be_chance(tree) else tree.leaves[0].node
    st.session_state[_CHOOSER] = session.selected_node

    def select(node: int | None = None) -> None:
        session.selected_node = st.session_state[_CHOOSER] if node is None else node

    def title(node: int) -> str:
        name = subgroup_name(tree, nodes[node])
        return f"{name}: {nodes[node].rule}" if node else name

    def draw() -> tuple[Figure, object]:
        figure = tree_figure(result, tree, width)
        return figure, to_plotly(figure.scene)

    figure, chart = session.remember("tree", (result, tree, width), draw)
    with st.container(key="clickable", gap=None):
        lay_buttons(figure.scene, session.selected_node, title, select)
        show_chart("Tree", chart, figure.scene.description)
    if captioned:
        note(figure.caption)
    order = [node.node for node in sorted(nodes, key=lambda node: node.leaf is None)]
    st.selectbox(
        "Click a box, or choose here", order, format_func=title, key=_CHOOSER, on_change=select
    )
    return nodes[session.selected_node]
