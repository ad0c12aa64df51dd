"""A scene as SVG, and as PNG by way of typst, which needs no browser."""

from html import escape

from ctcore.figures.lettering import printable
from ctcore.figures.scene import Area, Box, Item, Line, Marker, Scene, Text

# The last is bundled with typst, for machines that have none of the others.
FONTS = ("Arial", "Helvetica", "Liberation Sans", "Libertinus Serif")


def to_svg(scene: Scene) -> str:
    family = ", ".join(f"'{font}'" for font in FONTS)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{scene.width}" height="{scene.height}" '
        f'viewBox="0 0 {scene.width} {scene.height}" font-family="{family}, sans-serif" '
        f'fill="#1d2430" role="img" aria-label="{escape(scene.description)}">'
        '<rect width="100%" height="100%" fill="white"/>'
        + "".join(_element(item, top) for item, top in scene.placed())
        + "</svg>"
    )


def to_png(scene: Scene) -> bytes:
    import typst  # only exports need it

    source = b"#set page(width: auto, height: auto, margin: 4pt)\n#image(bytes(sys.inputs.svg))"
    png = typst.compile(source, format="png", ppi=192, sys_inputs={"svg": to_svg(scene)})
    assert isinstance(png, bytes), "one page gives one picture"
    return png


def _element(item: Item, top: float) -> str:
    match item:
        case Line():
            points = " ".join(f"{x:.1f},{y + top:.1f}" for x, y in item.points)
            dash = ' stroke-dasharray="5 3"' if item.dashed else ""
            opacity = int(item.colour[7:] or "ff", 16) / 255
            return (
                f'<polyline points="{points}" fill="none" stroke="{item.colour[:7]}" '
                f'stroke-opacity="{opacity:.2f}" stroke-width="{item.width}"{dash}/>'
            )
        case Box():
            return (
                f'<rect x="{item.x:.1f}" y="{item.y + top:.1f}" width="{item.width:.1f}" '
                f'height="{item.height:.1f}" fill="{item.colour}" '
                f'fill-opacity="{item.opacity:.2f}" stroke="{item.colour}" '
                f'stroke-width="{item.border}"/>'
            )
        case Area():
            points = " ".join(f"{x:.1f},{y + top:.1f}" for x, y in item.points)
            fill = f'fill="{item.colour}" fill-opacity="{item.opacity:.2f}"'
            return f'<polygon points="{points}" {fill}/>'
        case Text():
            weight = ' font-weight="bold"' if item.bold else ""
            return (
                f'<text x="{item.x:.1f}" y="{item.y + top + 0.35 * item.size:.1f}" '
                f'font-size="{item.size}" text-anchor="{item.anchor}"{weight}>'
                f"{escape(printable(item.text), quote=False)}</text>"
            )
        case Marker():
            outline = {
                "circle": "m-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0z",
                "diamond": "m-6 0l6-6l6 6l-6 6z",
                "square": "m-4-4h8v8h-8z",
            }[item.shape]
            return (
                f'<path d="M{item.x:.1f} {item.y + top:.1f}{outline}" stroke="{item.colour}" '
                f'stroke-width="1.5" fill="{"white" if item.hollow else item.colour}"/>'
            )
    return ""
