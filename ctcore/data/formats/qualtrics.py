"""A Qualtrics export has the question and a line of JSON under each column's name."""

import re
from collections.abc import Sequence

_IMPORT_ID = re.compile(r"""\{\s*["']*ImportId["']*\s*:""")
_OWN_COLUMNS = {"startdate", "enddate", "responseid", "recordeddate", "ipaddress"}
_LONGEST_LABEL = 60

Row = tuple[str, ...]


def count_extra_headers(rows: Sequence[Row]) -> int:
    """How many rows under the first are Qualtrics' own; 0 in any other file."""
    for place in (2, 1):
        if len(rows) > place and any(map(_IMPORT_ID.match, rows[place])):
            return place
    # An export to Excel has no JSON, and the oldest name their columns V1, V2 and so on.
    second = {cell.replace(" ", "").casefold() for row in rows[1:2] for cell in row}
    first = {cell.casefold() for row in rows[:1] for cell in row}
    return int(bool(second & _OWN_COLUMNS and first & {*_OWN_COLUMNS, "v1"} and rows[0] != rows[1]))


def question_labels(names: Row, questions: Row) -> list[str]:
    """A short question says more than Q5, but not more than a name that someone chose."""
    return [
        " ".join(question.split())
        if re.fullmatch(r"Q(?:ID)?\d[\w.#]*", name)
        and len(question) <= _LONGEST_LABEL
        and not _IMPORT_ID.match(question)
        else ""
        for name, question in zip(names, questions, strict=True)
    ]
