"""Each kind of file that an analysis can become."""

from collections.abc import Callable
from dataclasses import dataclass

from ctcore.analysis.record import Record
from ctcore.analysis.result import Tree
from ctcore.report.document import build_document
from ctcore.report.formats.archive import to_archive
from ctcore.report.formats.html import to_html
from ctcore.report.formats.pdf import to_pdf
from ctcore.report.formats.spreadsheets import numbers_csv, to_excel
from ctcore.report.formats.word import to_word
from ctcore.report.unrounded import table_numbers


@dataclass(frozen=True)
class Export:
    label: str
    media_type: str
    render: Callable[[Record], bytes]


def _workbook(record: Record) -> bytes:
    result = record.result
    unrounded = {
        f"{'Whole-trial' if tree.corrected else 'Subgroups'} unrounded": table_numbers(result, tree)
        for tree in result.trees
    }
    return to_excel(build_document(record), unrounded)


def _tree_csv(record: Record, tree: Tree) -> bytes:
    return numbers_csv(table_numbers(record.result, tree))


_OFFICE = "application/vnd.openxmlformats-officedocument"

EXPORTS = {
    ".pdf": Export("PDF", "application/pdf", lambda record: to_pdf(build_document(record))),
    ".docx": Export(
        "Word",
        f"{_OFFICE}.wordprocessingml.document",
        lambda record: to_word(build_document(record)),
    ),
    ".html": Export("Web page (HTML)", "text/html", lambda record: to_html(build_document(record))),
    ".xlsx": Export(
        "All tables (Excel)",
        f"{_OFFICE}.spreadsheetml.sheet",
        _workbook,
    ),
    ".csv": Export(
        "Subgroup table (CSV)",
        "text/csv",
        lambda record: _tree_csv(record, record.result.requested_tree),
    ),
    ".zip": Export(
        "Figures and tables (SVG, PNG, CSV)",
        "application/zip",
        lambda record: to_archive(build_document(record)),
    ),
}
# A file of its own: in one table, the two trees would count every patient twice.
WHOLE_TRIAL_CSV = Export(
    "Whole-trial subgroups (CSV)",
    "text/csv",
    lambda record: _tree_csv(record, record.result.trees[-1]),
)
