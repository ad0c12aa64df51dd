import io
import json

import pypdf
from playwright.sync_api import expect

from tests.browser.test_accessibility import serious
from tests.browser.test_journey import as_file, fit_awkward_trial
from tests.trials import trial


def answer(dashboard):
    return dashboard.page.locator(".st-key-answer")


def test_own_subgroups_are_counted_reported_and_saved(new_tab):
    dashboard, frame = new_tab(), trial()
    dashboard.open_file("trial.csv", as_file(frame))
    dashboard.fit()
    dashboard.go("Explore")
    dashboard.shows("No looks yet")
    dashboard.choose("Patients whose", "age")
    for cut, message in (("200", "No patient is in this subgroup"), ("84", "Too few patients")):
        dashboard.type("Value", cut)
        dashboard.shows(message)
        expect(dashboard.main.get_by_role("button", name="Show its effect")).to_be_disabled()
    dashboard.type("Value", "65")
    dashboard.shows(f"age is at least 65: {(frame.age >= 65).sum()} patients")
    expect(answer(dashboard)).not_to_contain_text("This subgroup")
    dashboard.press("Show its effect")
    dashboard.shows("Made after seeing a tree")
    expect(dashboard.page.locator(".st-key-side-1")).to_contain_text("age is below 65")
    dashboard.click_text("Add to the report")
    assert serious(dashboard.page) == []

    dashboard.go("Subgroups")
    dashboard.press("Split this group by hand")
    dashboard.on("Explore")
    dashboard.choose("Patients whose", "region")
    dashboard.add("Any of these values", "north")
    dashboard.press("Show its effect")
    dashboard.shows("Look 2: region is north, within “age >")
    dashboard.shows("corrected for 2 looks")

    later = new_tab()
    later.click_text("Reopen a saved analysis")
    later.upload("A saved analysis", "analysis.json", dashboard.download("Save this analysis"))
    later.go("Explore")
    later.shows("2 looks at these data so far")
    later.choose("Your subgroups", "Look 1: age is at least 65")
    expect(later.page.locator(".st-key-side-1")).to_contain_text("age is below 65")
    later.go("Report")
    pages = pypdf.PdfReader(io.BytesIO(later.download("PDF"))).pages
    assert "Look 1: age is at least 65" in " ".join(page.extract_text() for page in pages)


def test_a_trial_too_small_for_a_search_has_its_protocol_subgroups_tested(dashboard):
    dashboard.open_file("trial.csv", as_file(trial(80, step=4)))
    dashboard.go("Set-up")
    dashboard.click_text("Higher is better")
    dashboard.click_text("Subgroups named in the protocol")
    dashboard.choose("Patients whose", "age")
    dashboard.type("Value", "60")
    dashboard.click_text("More benefit")
    dashboard.press("Add this subgroup")
    dashboard.fit()
    dashboard.go("Explore")
    dashboard.shows("The effect differs in 1 of 1 declared subgroup")
    dashboard.shows("age is at least 60, as expected")
    dashboard.click_text("What about this patient?")
    dashboard.shows("there is nothing to enter")

    dashboard.go("Set-up")
    dashboard.click_text("Subgroups named in the protocol")
    dashboard.press("Withdraw")
    dashboard.choose("Patients whose", "stage")
    dashboard.add("Any of these values", "III")
    dashboard.click_text("Less benefit")
    dashboard.press("Add this subgroup")
    dashboard.fit()
    dashboard.go("Explore")
    dashboard.click_text("What about the protocol's subgroups?")
    dashboard.shows("stage is III (entered late)")
    dashboard.shows("then withdrawn: 1 subgroup")


def test_one_patient_and_the_checklist_with_users_text_as_text(dashboard):
    fit_awkward_trial(dashboard)
    dashboard.go("Explore")
    markup = dashboard.main.locator("img, .katex")
    dashboard.choose("Patients whose", "<b>x</b>")
    dashboard.add("Any of these values", "$a$")
    dashboard.press("Show its effect")
    dashboard.shows("Look 1: <b>x</b> is $a$")
    expect(markup).to_have_count(0)
    before = dashboard.download("Save this analysis")

    dashboard.click_text("What about this patient?")
    dashboard.shows("Enter <b>x</b> to go further")
    dashboard.choose("<b>x</b>", "#x")
    dashboard.type("Größe ≥ 5", "77.25")
    dashboard.shows("No patient in this trial had so high a value")
    expect(answer(dashboard).get_by_role("listitem").first).to_have_text("<b>x</b> is #x")
    expect(dashboard.card).to_contain_text("an average, not a forecast")
    assert dashboard.download("Save this analysis") == before

    dashboard.click_text("How credible is it?")
    dashboard.shows("No: it was made after seeing a tree")
    dashboard.choose(
        "Which split or subgroup?", "Honest tree: <b>x</b> is #x against <b>x</b> is $a$"
    )
    dashboard.shows("In this trial's held-back half, it held up")
    dashboard.main.get_by_label("Outside evidence").fill("![b](c) $x$")
    dashboard.press("Put this in the checklist")
    dashboard.shows("The user's note: ![b](c) $x$")
    dashboard.click_text("Add to the report")
    expect(markup).to_have_count(0)
    assert len(json.loads(dashboard.download("Save this analysis"))["exploration"]["reported"]) == 1
    dashboard.press("Take out")
    expect(dashboard.main).not_to_contain_text("Added to the report")

    dashboard.click_text("What about this patient?")
    dashboard.shows("Enter <b>x</b> to go further")
