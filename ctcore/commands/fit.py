"""`ctcore fit`"""

import json
import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from ctcore.analysis.record import Record, complete_for_report, make_record, reopen, save
from ctcore.analysis.run import analyse
from ctcore.commands.choices import check_options, plan_from
from ctcore.commands.questions import with_questions
from ctcore.commands.recipes import reading_from, recipe_from
from ctcore.data.advice.doubts import doubts_about
from ctcore.data.formats import read_dictionary
from ctcore.data.limits import check_bytes
from ctcore.data.load import read_files, shape_table
from ctcore.data.table import Source
from ctcore.errors import InputError
from ctcore.report.blocks import Paragraph
from ctcore.report.document import asked_by_the_user, build_document, summary, tree_tables
from ctcore.report.formats.pdf import missing_font_warning
from ctcore.report.formats.text import to_text
from ctcore.report.sections import overview
from ctcore.report.unrounded import summary_numbers
from ctcore.wording.saved import dropped_view_note, repeat_note


def run(arguments: Namespace) -> None:
    check_options(arguments)
    _check_destinations(arguments)
    saved = reopen(_read(arguments.plan).content) if arguments.plan else None
    recipe = saved.recipe if saved else reading_from(arguments)
    if arguments.dictionary:
        recipe = recipe.with_dictionary(read_dictionary(_read(arguments.dictionary)))
    second = _read(arguments.join) if arguments.join else None
    files = read_files(_read(arguments.file), recipe, second)
    recipe = recipe if saved else recipe_from(arguments, recipe, files)
    table = shape_table(files, recipe)
    del files  # the text of a large file is as large again as its table
    plan = saved.result.plan if saved else plan_from(arguments, table)
    result = analyse(table, plan, doubts=doubts_about(table, plan.roles, not plan.observational))

    record = make_record(recipe, result)
    if saved:
        print(repeat_note(saved, result), file=sys.stderr)
        record, reasons = saved.repeated_as(result).with_views_of(saved, table)
        for reason in reasons:
            print(dropped_view_note(reason), file=sys.stderr)
    record = with_questions(record, table, arguments)
    record = replace(
        record, title=arguments.title or record.title, notes=arguments.notes or record.notes
    )
    if arguments.report:
        record = complete_for_report(record, table)
        _write_reports(record, arguments.report)
    if arguments.save:
        _write(arguments.save, save(record))
    print(json.dumps(summary_numbers(record), indent=1) if arguments.json else _as_text(record))


def _as_text(record: Record) -> str:
    result = record.result
    return to_text(
        [
            *summary(result),
            *overview.warnings(result),
            *tree_tables(result),
            *(Paragraph(f"Step {k}. {step}") for k, step in enumerate(result.steps, 1)),
            *overview.patient_flow(result),
            *asked_by_the_user(record),
        ]
    )


def _check_destinations(arguments: Namespace) -> None:
    inputs = [p.resolve() for p in (arguments.file, arguments.join, arguments.dictionary) if p]
    for path in filter(None, (*arguments.report, arguments.save)):
        if path.resolve() in inputs:
            raise InputError(f"Writing {path} would overwrite the data. Choose another name.")
        if not path.parent.is_dir():
            raise InputError(f"Cannot write {path}: its folder does not exist.")


def _write_reports(record: Record, paths: list[Path]) -> None:
    from ctcore.report.exports import EXPORTS  # its libraries would slow every other run

    if unknown := [path for path in paths if path.suffix.lower() not in EXPORTS]:
        raise InputError(f"Cannot write {unknown[0]}: end its name in {', '.join(EXPORTS)}.")
    for path in paths:
        _write(path, EXPORTS[path.suffix.lower()].render(record))
    if warning := missing_font_warning(build_document(record)):
        print(warning, file=sys.stderr)


def _read(path: Path) -> Source:
    try:
        check_bytes(path.stat().st_size)
        return Source(path.name, path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Check the name.") from None


def _write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Close it, or choose another place."
        ) from None
