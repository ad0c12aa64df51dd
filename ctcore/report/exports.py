"""Each kind of file that an analysis can become."""

from collections.abc import Callable
from dataclasses import dataclass

from ctcore.analysis.record import Record
from ctcore.report.document import build_document
from ctcore.report.formats.archive import to_archive
from ctcore.report.formats.html import to_html
from ctcore.report.formats.pdf import to_pdf
from ctcore.report.formats.spreadsheets import numbers_csv, to_excel
from ctcore.report.formats.word import to_word
from ctcore.report.unrounded import leaf_numbers


@dataclass(frozen=True)
class Export:
    label: str
    media_type: str
    render: Callable[[Record], bytes]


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
        lambda record: to_excel(build_document(record), leaf_numbers(record.result)),
    ),
    ".csv": Export(
        "Subgroup table (CSV)", "text/csv", lambda record: numbers_csv(leaf_numbers(record.result))
    ),
    ".zip": Export(
        "Figures and tables (SVG, PNG, CSV)",
        "application/zip",
        lambda record: to_archive(build_document(record)),
    ),
}
