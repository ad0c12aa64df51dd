"""The Explore page, without a browser."""

from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from ctcore.data.examples import EXAMPLES
from ctcore.ui.session import Session
from ctcore.ui.views.explore.questions import QUESTIONS


def explore(session):
    app = AppTest.from_file(str(Path(__file__).parents[1] / "app.py"), default_timeout=60)
    app.session_state["session"] = session
    return app.switch_page("pages/8_Explore.py").run()


def text_of(app):
    return " ".join(element.proto.body for element in app.get("html"))


@pytest.mark.parametrize("example", EXAMPLES.values(), ids=EXAMPLES)
def test_the_page_opens_with_no_look_taken_and_every_question_has_an_answer(example):
    session = Session()
    session.open_example(example)
    session.fit()
    app = explore(session)
    assert "No looks yet" in text_of(app) and "All patients" in text_of(app)
    for question in QUESTIONS:
        session.question = question.title
        assert "went wrong" not in text_of(app.run()), question.title
        assert not app.exception
