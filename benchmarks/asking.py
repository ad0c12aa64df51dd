"""From a click on the Explore page to its answer, in a real browser, beside a tree's card.

python -m benchmarks.asking
"""

import statistics
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Locator

from benchmarks.waiting import trial_csv
from ctcore.report.blocks import Table
from ctcore.report.formats.text import to_text
from tests.browser.driver import Dashboard, open_browser, serve

SIZES, N_CLICKS, N_DECLARED = (2_000, 40_000), 5, 10
_CARD = "A tree's card, on Subgroups"
# Each question, and words that only its answer has.
_ANSWERS = {
    "What about the protocol's subgroups?": "Overall effect",
    "What about this patient?": "to go further",
    "How credible is it?": "Was it declared in advance?",
}


def seconds_until(dashboard: Dashboard, control: Locator, words: str) -> float:
    control.hover()
    start = time.perf_counter()
    dashboard.page.mouse.down()
    dashboard.page.mouse.up()
    dashboard.page.wait_for_function(
        "words => document.querySelector('.st-key-answer')?.textContent.includes(words)", arg=words
    )
    seconds = time.perf_counter() - start
    dashboard.settle()
    return seconds


def median_waits(dashboard: Dashboard, n: int) -> dict[str, float]:
    dashboard.open_file("trial.csv", trial_csv(n))
    dashboard.go("Set-up")
    dashboard.click_text("Subgroups named in the protocol")
    for k in range(1, N_DECLARED + 1):
        dashboard.choose("Patients whose", f"x{k}")
        dashboard.type("Value", "0")
        dashboard.click_text("No direction stated")
        dashboard.press("Add this subgroup")
    dashboard.fit()
    times = {_CARD: [dashboard.click_leaf(leaf) for leaf in (2, 3, 1, 2, 3)]}
    dashboard.go("Explore")
    dashboard.click_text("What about a subgroup of my own?")
    dashboard.choose("Patients whose", "x1")
    for number in range(1, N_CLICKS + 1):
        dashboard.type("Value", f"0.{number}")
        button = dashboard.main.get_by_role("button", name="Show its effect")
        waited = seconds_until(dashboard, button, f"Look {number}: ")
        times.setdefault("A subgroup of my own", []).append(waited)
    for question, words in [*_ANSWERS.items()] * N_CLICKS:
        waited = seconds_until(dashboard, dashboard.main.get_by_text(question, exact=True), words)
        times.setdefault(question, []).append(waited)
    return {name: statistics.median(seconds) for name, seconds in times.items()}


def waits() -> Table:
    with TemporaryDirectory() as folder, serve(Path(folder)) as server, open_browser() as browser:
        found = [median_waits(Dashboard(browser, server.url), n) for n in SIZES]
    rows = tuple(
        (name, *(f"{waited[name]:.2f} s ({waited[name] / waited[_CARD]:.1f}×)" for waited in found))
        for name in found[0]
    )
    return Table("", ("Click", *(f"{n:,} patients" for n in SIZES)), rows, ())


if __name__ == "__main__":
    print(to_text([waits()]))
