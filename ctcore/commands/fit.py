"""`ctcore fit`"""

import json
import sys
from argparse import Namespace
from dataclasses import replace

from ctcore.analysis.record import complete_for_report, make_record, reopen, save
from ctcore.analysis.rereading import plan_of
from ctcore.analysis.run import analyse
from ctcore.data.advice.doubts import doubts_about
from ctcore.data.formats import read_dictionary
from ctcore.data.load import read_files, shape_table
from ctcore.library.choices import check_options, plan_from
from ctcore.library.files import check_destinations, read_file, write_file, write_reports
from ctcore.library.questions import with_questions
from ctcore.library.recipes import reading_from, recipe_from, with_answers
from ctcore.report.blocks import Paragraph
from ctcore.report.document import brief, details
from ctcore.report.formats.text import to_text
from ctcore.report.unrounded import summary_numbers
from ctcore.report.unrounded_views import view_numbers
from ctcore.wording.saved import dropped_view_note, repeat_note


def run(arguments: Namespace) -> None:
    check_options(arguments)
    inputs = [arguments.file, arguments.join, arguments.dictionary]
    check_destinations(inputs, [*arguments.report, arguments.save])
    saved = reopen(read_file(arguments.plan).content) if arguments.plan else None
    recipe = saved.recipe if saved else reading_from(arguments)
    if arguments.dictionary:
        recipe = recipe.with_dictionary(read_dictionary(read_file(arguments.dictionary)))
    second = read_file(arguments.join) if arguments.join else None
    files = read_files(read_file(arguments.file), recipe, second)
    recipe = (with_answers if saved else recipe_from)(arguments, recipe, files)
    table = shape_table(files, recipe)
    del files  # the text of a large file is as large again as its table
    plan = plan_of(saved.result, table) if saved else plan_from(arguments, table)
    result = analyse(table, plan, doubts=doubts_about(table, plan.roles, not plan.observational))

    record = make_record(recipe, result)
    if saved:
        print(repeat_note(saved, result, table, recipe), file=sys.stderr)
        record = replace(saved, recipe=recipe).repeated_as(result)
        record, reasons = record.with_views_of(saved, table)
        for reason in reasons:
            print(dropped_view_note(reason), file=sys.stderr)
    record = with_questions(record, table, arguments)
    record = replace(
        record, title=arguments.title or record.title, notes=arguments.notes or record.notes
    )
    if arguments.report:
        record = complete_for_report(record, table)
        write_reports(record, arguments.report, arguments.appendix)
    if arguments.save:
        write_file(arguments.save, save(record))
    if arguments.json:
        print(json.dumps(summary_numbers(record) | view_numbers(record), indent=1))
    else:
        more = Paragraph("Add --details for the tables, the ranking and the checks.")
        blocks = [*brief(record), *(details(record) if arguments.details else [more])]
        print(to_text(blocks, record.doubts))
