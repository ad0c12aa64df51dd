import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
# Each may import only from those before it.
LAYERS = [
    "errors",
    "engine",
    "effects",
    "tree",
    "data",
    "analysis",
    "simulation",
    "wording",
    "figures",
    "report",
    "library",
    "ui",
    "commands",
    "cli",
    "__main__",
]
# Inside `data`, each part may import the base, itself and the parts named here.
DATA_BASE = ["phrases", "limits", "recipe", "roles", "table", "doubts", "raw"]
DATA_PARTS = {
    "text": [],
    "values": ["text"],
    "formats": ["text"],
    "columns": ["text", "values"],
    "shaping": ["text", "values", "columns"],
    "advice": ["text", "values", "columns", "shaping"],
    "load": ["text", "formats", "columns", "shaping"],
    "examples": [],
}
ONLY_IN = {
    "numba": {"engine"},
    "streamlit": {"ui"},
    "plotly": {"figures", "library"},
    "argparse": {"cli", "commands"},
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_every_part_of_the_package_is_a_layer():
    parts = {path.relative_to(ROOT / "ctcore").parts[0] for path in ROOT.glob("ctcore/**/*.py")}
    assert {part.removesuffix(".py") for part in parts} == {*LAYERS, "__init__"}


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    allowed = {*LAYERS[: LAYERS.index(layer) + 1], "__version__", "CausalTree"}
    for path in (*ROOT.glob(f"ctcore/{layer}/**/*.py"), *ROOT.glob(f"ctcore/{layer}.py")):
        for package, *inside in imports(path):
            assert package != "ctcore" or inside[0] in allowed, f"{path} imports {inside[0]}"
            assert layer in ONLY_IN.get(package, {layer}), f"{path} imports {package}"


def test_every_part_of_data_has_its_place():
    folder = ROOT / "ctcore" / "data"
    parts = {path.relative_to(folder).parts[0] for path in folder.glob("**/*.py")}
    assert {part.removesuffix(".py") for part in parts} == {*DATA_BASE, *DATA_PARTS, "__init__"}


@pytest.mark.parametrize("part", [*DATA_BASE, *DATA_PARTS])
def test_imports_run_one_way_inside_data(part):
    if part in DATA_BASE:
        allowed = DATA_BASE[: DATA_BASE.index(part)]
    else:
        allowed = [*DATA_BASE, *DATA_PARTS[part], part]
    for path in (*ROOT.glob(f"ctcore/data/{part}/**/*.py"), *ROOT.glob(f"ctcore/data/{part}.py")):
        for name in imports(path):
            assert name[:2] != ["ctcore", "data"] or name[2] in allowed, f"{path} imports {name[2]}"


def test_pages_do_no_statistics():
    for path in (ROOT / "app.py", *ROOT.glob("pages/*.py")):
        used = {part for name in imports(path) for part in name[:2]}
        assert not used & {"numpy", "scipy", "sklearn", "engine", "effects", "tree"}, path


def test_the_analysis_follows_its_plan_and_takes_no_advice():
    for path in ROOT.glob("ctcore/analysis/**/*.py"):
        assert not any(name[:3] == ["ctcore", "data", "advice"] for name in imports(path)), path


def test_streamlits_private_parts_are_used_in_one_file():
    paths = (ROOT / "app.py", *ROOT.glob("pages/*.py"), *ROOT.glob("ctcore/**/*.py"))
    users = {p.name for p in paths for name in imports(p) if name[0] == "streamlit" and name[1:]}
    assert users == {"internals.py"}
