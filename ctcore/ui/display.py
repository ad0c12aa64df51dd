"""Blocks on the screen. Users' text passes only through here or through `literal`."""

import re
from collections.abc import Iterable
from itertools import groupby

import streamlit as st

from ctcore.figures.interactive import to_plotly
from ctcore.report.blocks import Block, Callout, Figure, Paragraph
from ctcore.report.formats.html import to_fragment

_PLOT_CONFIG = {"staticPlot": True}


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


def show_figure(figure: Figure) -> None:
    show_chart(figure.name, to_plotly(figure.scene), figure.scene.description)
    if figure.caption:
        note(figure.caption)


def show_chart(name: str, chart: object, description: str) -> None:
    key = f"figure-{name}".replace(" ", "-")
    st.plotly_chart(chart, key=key, config=_PLOT_CONFIG, alt=description)


def note(text: str) -> None:
    show(Paragraph(text, "small"))


def problem(text: str, title: str = "") -> None:
    show(Callout(title, text))


def literal(text: str) -> str:
    """For a widget's label, which Streamlit reads as Markdown."""
    return re.sub(r"([!#$&*:<>\[\\\]_`|~]|^[-+]|(?<=\d)[.)](?= ))", r"\\\1", " ".join(text.split()))
