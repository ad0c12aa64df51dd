"""The first two pages, without a browser."""

from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from ctcore.data.examples import EXAMPLES
from ctcore.ui.session import Session


@pytest.mark.parametrize("example", EXAMPLES.values(), ids=EXAMPLES)
def test_a_look_at_the_data_and_the_set_up_changes_no_choice(example):
    session = Session()
    session.open_example(example)
    plan = session.plan
    app = AppTest.from_file(str(Path(__file__).parents[1] / "app.py"), default_timeout=60)
    app.session_state["session"] = session
    for page in ("1_Data", "2_Set-up"):
        app.switch_page(f"pages/{page}.py").run()
    assert app.main.button[-1].label == "Next: fit the tree"
    assert session.plan == plan
