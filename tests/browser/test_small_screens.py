SCREENS = [(1024, 700), (1093, 560)]  # the second is 1,366 by 768 pixels at 125%
SIDEWAYS = """() => [...document.querySelectorAll('html, [data-testid=stApp] *')].filter(e =>
    e.scrollWidth > e.clientWidth + 1 && e.checkVisibility()
    && (e.tagName === 'HTML' || ['auto', 'scroll'].includes(getComputedStyle(e).overflowX))
).map(e => e.outerHTML.slice(0, 150))"""


def test_no_page_scrolls_sideways_and_the_tree_can_still_be_clicked(dashboard):
    dashboard.open_example("simulated")
    sidebar = dashboard.page.get_by_test_id("stSidebar")
    steps = sidebar.get_by_test_id("stPageLink-NavLink").all_inner_texts()
    assert len(steps) > 5
    for step in (step.split(" · ")[-1].strip() for step in steps):
        dashboard.go(step)
        for width, height in SCREENS:
            # A scroll bar takes 17 pixels on Windows, and none in a headless browser.
            dashboard.page.set_viewport_size({"width": width - 17, "height": height})
            dashboard.settle()
            assert dashboard.page.evaluate(SIDEWAYS) == [], (step, width)
    dashboard.go("Subgroups")
    dashboard.click_leaf(2)
