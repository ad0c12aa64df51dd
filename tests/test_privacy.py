from ctcore.ui.privacy import log_without_values


def test_an_error_is_logged_with_its_place_and_without_its_message(caplog):
    cell = "-".join(["P", "000123"])
    try:
        float(cell)
    except ValueError as error:
        log_without_values(error)
    assert "ValueError" in caplog.text
    assert "test_privacy.py" in caplog.text
    assert cell not in caplog.text
