from playwright.sync_api import expect

from tests.trials import designed_trial

FRAME = designed_trial()


def open_columns(dashboard, **columns):
    frame = FRAME[["age", "stage", *columns.values()]].rename(
        columns={v: k for k, v in columns.items()}
    )
    dashboard.open_file("trial.csv", frame.to_csv(index=False).encode())
    dashboard.go("Set-up")


def test_competing_events_on_the_ratio_scale_within_the_strata_it_suggests(dashboard):
    open_columns(dashboard, arm="arm", cohort="cohort", time="time", status="cause")
    dashboard.shows("The share of patients treated differs across “cohort”")
    dashboard.press("Use it as a stratum")
    expect(dashboard.main).not_to_contain_text("differs across")
    dashboard.main.get_by_role("combobox", name="Values that mark the event").click()
    dashboard.page.get_by_role("option", name="relapse").click()
    dashboard.page.keyboard.press("Escape")
    dashboard.settle()
    dashboard.click_text("Does the treatment work differently? (hazard ratio)")
    dashboard.fit()
    for text in ("Hazard ratio", "no adjustment for characteristics", "weighted"):
        expect(dashboard.card).to_contain_text(text)


def test_an_ordered_scale_in_the_clusters_it_suggests(dashboard):
    open_columns(dashboard, arm="cluster_arm", practice="practice", outcome="grade")
    dashboard.press("Use it as the cluster")
    dashboard.click_text("An ordered scale")
    dashboard.fit()
    for text in ("Common odds ratio", "Clusters", "The share of each arm at each level"):
        expect(dashboard.card).to_contain_text(text)
