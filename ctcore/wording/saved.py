"""What repeating a saved analysis showed."""

from ctcore.analysis.record import Record, same_files, same_numbers
from ctcore.analysis.result import Result
from ctcore.data.phrases import listing

OLD_INTERVALS = (
    "An earlier version saved these corrected intervals, and they can be too narrow. Open the data "
    "file with this analysis to have them mended."
)


def repeat_note(saved: Record, result: Result) -> str:
    if not same_files(saved.result.files, result.files):
        return other_file_note(saved)
    if same_numbers(saved.result, result):
        if saved.result.finding.old_intervals:
            return (
                "This is the file that the analysis was saved from, and it gives the same numbers, "
                "apart from the corrected intervals and their p-values. Those could be too "
                "narrow, and have been mended."
            )
        return "This is the file that the analysis was saved from, and it gives the same numbers."
    return (
        "This is the file that the analysis was saved from, but the numbers differ from the saved "
        f"ones, which came from version {saved.software_version}. The new numbers are shown."
    )


def other_file_note(saved: Record, set_up_used: bool = True) -> str:
    set_up = "but the saved set-up is used" if set_up_used else "and it lacks the set-up's columns"
    names = listing([file.name for file in saved.result.files])
    return (
        f"This is a different file from the one that the analysis was saved from ({names}). "
        f"The saved results do not apply, {set_up}."
    )


def dropped_view_note(reason: str) -> str:
    return f"A view from Explore was taken out of the report, as it no longer applies. {reason}"
