"""The files that a command reads and writes."""

import sys
from pathlib import Path

from ctcore.analysis.record import Record
from ctcore.data.limits import check_bytes
from ctcore.data.table import Source
from ctcore.errors import InputError
from ctcore.report.document import build_document
from ctcore.report.formats.pdf import missing_font_warning


def check_destinations(inputs: list[Path | None], outputs: list[Path | None]) -> None:
    data = [path.resolve() for path in inputs if path]
    for path in filter(None, outputs):
        if path.resolve() in data:
            raise InputError(f"Writing {path} would overwrite the data. Choose another name.")
        if not path.parent.is_dir():
            raise InputError(f"Cannot write {path}: its folder does not exist.")


def write_reports(record: Record, paths: list[Path], appendix: bool) -> None:
    from ctcore.report.exports import EXPORTS  # its libraries would slow every other run

    if unknown := [path for path in paths if path.suffix.lower() not in EXPORTS]:
        raise InputError(f"Cannot write {unknown[0]}: end its name in {', '.join(EXPORTS)}.")
    for path in paths:
        write_file(path, EXPORTS[path.suffix.lower()].render(record, appendix))
    if warning := missing_font_warning(build_document(record, appendix)):
        print(warning, file=sys.stderr)


def read_file(path: Path) -> Source:
    try:
        check_bytes(path.stat().st_size)
        return Source(path.name, path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Check the name.") from None


def write_file(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Close it, or choose another place."
        ) from None
