"""Blocks on the screen. Users' text passes only through here or through `literal`."""

import re
from collections.abc import Callable, Iterable
from itertools import groupby

import streamlit as st

from ctcore.figures.interactive import to_plotly
from ctcore.report.blocks import Block, Callout, Figure, Paragraph
from ctcore.report.formats.html import to_fragment

_PLOT_CONFIG = {"displayModeBar": False, "doubleClick": False, "showTips": False}


def show(*blocks: Block) -> None:
    show_all(blocks)


def show_all(blocks: Iterable[Block]) -> None:
    for is_figure, run in groupby(blocks, lambda block: isinstance(block, Figure)):
        if not is_figure:
            st.html(to_fragment(run))
            continue
        for figure in run:
            assert isinstance(figure, Figure)
            show_figure(figure)


def show_figure(figure: Figure, on_click: Callable[[int], None] | None = None) -> None:
    key = f"figure-{figure.name}".replace(" ", "-")

    def clicked() -> None:
        if on_click and (points := st.session_state[key]["selection"]["points"]):
            on_click(int(points[0]["customdata"][0]))

    st.plotly_chart(
        to_plotly(figure.scene, clickable=on_click is not None),
        key=key,
        on_select=clicked if on_click else "ignore",
        selection_mode="points",
        config=_PLOT_CONFIG,
        alt=figure.scene.description,
    )
    if figure.caption:
        note(figure.caption)


def note(text: str) -> None:
    show(Paragraph(text, "small"))


def problem(text: str, title: str = "") -> None:
    show(Callout(title, text))


def literal(text: str) -> str:
    """For a widget's label, which Streamlit reads as Markdown."""
    return re.sub(r"([!#$&*:<>\[\\\]_`|~]|^[-+]|(?<=\d)[.)](?= ))", r"\\\1", " ".join(text.split()))
