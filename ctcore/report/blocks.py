"""The document model. Every string in it is plain text, never markup."""

from dataclasses import dataclass
from typing import Literal

from ctcore.figures.scene import Scene

# The tallest figure that fits an A4 page with its heading and caption, in the scene's pixels.
FIGURE_PAGE_HEIGHT = 1020


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1


@dataclass(frozen=True)
class Paragraph:
    text: str
    style: Literal["normal", "small", "strong"] = "normal"


@dataclass(frozen=True)
class Callout:
    title: str
    text: str
    tone: Literal["result", "caution"] = "caution"


@dataclass(frozen=True)
class Headline:
    value: str
    detail: str


@dataclass(frozen=True)
class Facts:
    pairs: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Bullets:
    points: tuple[str, ...]


@dataclass(frozen=True)
class Table:
    name: str  # of its sheet or file; a table with none repeats others and is not exported
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    widths: tuple[float, ...]  # relative


@dataclass(frozen=True)
class Figure:
    name: str
    scene: Scene
    caption: str = ""


Block = Heading | Paragraph | Callout | Headline | Facts | Bullets | Table | Figure


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    blocks: tuple[Block, ...]
