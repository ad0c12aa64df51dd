"""The tested versions. Needs uv, which the `dev` extra has.

python -m installer.pins update [--upgrade]   rewrite pinned.txt from pyproject.toml
python -m installer.pins wheels               check that it has wheels wherever we claim to install
python -m installer.pins lowest FILE          write the oldest versions that pyproject.toml allows
"""

import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_FROM_ROOT = "installer/pinned.txt"
PINNED = ROOT / _FROM_ROOT
UPDATE = "python -m installer.pins update"

PYTHONS = ("3.11", "3.12", "3.13", "3.14", "3.15")
CLAIMED = {
    "x86_64-pc-windows-msvc": PYTHONS,
    "aarch64-apple-darwin": PYTHONS,
    "x86_64-apple-darwin": PYTHONS[:3],  # numba's last wheel there
    "x86_64-manylinux_2_28": PYTHONS,
}
OLDEST_MACOS = "13.0"
# The versions pinned for older Pythons have no wheels for the latest.
_LATEST = "python_version >= '3.15' and (sys_platform != 'darwin' or platform_machine != 'x86_64')"
_NEWER = (f"numpy>=2.5; {_LATEST}", f"scipy>=1.18; {_LATEST}")
_ASKED = "# asked: "


def declared(*extras: str) -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    more = [line for extra in extras for line in project["optional-dependencies"][extra]]
    return [*project["dependencies"], *(m for m in more if not m.startswith(project["name"]))]


def to_pin() -> list[str]:
    build = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["build-system"]
    return sorted([*declared("test", "dev"), *build["requires"], "editables"], key=str.lower)


def pinned_from() -> list[str]:
    lines = PINNED.read_text(encoding="utf-8").splitlines()
    return [line.removeprefix(_ASKED) for line in lines if line.startswith(_ASKED)]


def update(*options: str) -> None:
    """Versions already pinned stay, unless the options say otherwise."""
    pins = _resolve([*to_pin(), *_NEWER], "--universal", "--python-version", PYTHONS[0], *options)
    asked = "".join(f"{_ASKED}{line}\n" for line in to_pin())
    PINNED.write_text(f"# Written by `{UPDATE}`.\n{pins}\n{asked}", "utf-8", newline="\n")


def check_wheels() -> None:
    def check(platform: str) -> None:
        for python in CLAIMED[platform]:
            target = ("--python-platform", platform, "--python-version", python)
            _resolve(declared(), *target, "--only-binary", ":all:", "--constraints", _FROM_ROOT)
            print(f"There are wheels for Python {python} on {platform}.", flush=True)

    with ThreadPoolExecutor(len(CLAIMED)) as pool:  # the time goes on waiting for the index
        list(pool.map(check, CLAIMED))


def write_lowest(path: Path) -> None:
    """What the dependencies need in turn stays as pinned, where it can."""
    oldest = [line.replace(">=", "==") for line in declared()]
    path.write_text(_resolve([*oldest, *declared("test")[len(oldest) :]]), "utf-8")


def _resolve(requirements: Iterable[str], *options: str) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch) / "pins.txt"
        if PINNED.exists():
            shutil.copy(PINNED, output)  # uv prefers the versions that it finds there
        plain = ["--quiet", "--no-header", "--no-annotate", "--output-file", str(output)]
        finished = subprocess.run(
            [sys.executable, "-m", "uv", "pip", "compile", "-", *plain, *options],
            cwd=ROOT,
            input="\n".join(requirements).encode(),
            env=os.environ | {"MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS, "UV_SYSTEM_CERTS": "1"},
        )
        if finished.returncode:
            sys.exit(finished.returncode)
        return output.read_text(encoding="utf-8")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["update", *options]:
            update(*options)
        case ["wheels"]:
            check_wheels()
        case ["lowest", path]:
            write_lowest(Path(path))
        case _:
            sys.exit(__doc__)
