"""`ctcore fit`"""

import json
import sys
import warnings
from argparse import Namespace

from ctcore.library.analysing import analyse
from ctcore.library.analysis import Analysis, AnalysisWarning
from ctcore.library.files import check_destinations

_OWN = {"command", "port", "no_browser", "file", "json", "details", "report", "appendix", "save"}


def run(arguments: Namespace) -> None:
    inputs = [arguments.file, arguments.join, arguments.dictionary]
    check_destinations(inputs, [*arguments.report, arguments.save])
    keywords = {name: value for name, value in vars(arguments).items() if name not in _OWN}
    with warnings.catch_warnings(action="ignore", category=AnalysisWarning):  # the text has them
        found = analyse(arguments.file, **keywords)
    for notice in found.notices:
        print(notice, file=sys.stderr)
    write_files(found, arguments)
    if arguments.json:
        print(json.dumps(found.to_dict(), indent=1))
    else:
        more = "\n\nAdd --details for the tables, the ranking and the checks."
        print(found.to_text(arguments.details) + more * (not arguments.details))


def write_files(found: Analysis, arguments: Namespace) -> None:
    with warnings.catch_warnings(record=True, action="always", category=AnalysisWarning) as raised:
        for path in arguments.report:
            found.report(path, arguments.appendix)
    for text in dict.fromkeys(str(warning.message) for warning in raised):
        print(text, file=sys.stderr)
    if arguments.save:
        found.save(arguments.save)
