"""Starting the server, from a checkout or from an installed copy."""

from pathlib import Path

from streamlit.web import cli

from ctcore.tree.warm_up import start_warm_up


def launch(port: int | None, open_browser: bool) -> None:
    package = Path(__file__).resolve().parents[1]
    installed = package / "dashboard" / "app.py"
    app = installed if installed.exists() else package.parent / "app.py"
    # The config file beside the script has the rest; an environment variable cannot undo these.
    options = ["--server.address=127.0.0.1", "--browser.gatherUsageStats=false"]
    options += [] if port is None else [f"--server.port={port}"]
    options += [] if open_browser else ["--server.headless=true"]
    start_warm_up()
    cli.main(["run", str(app), *options], prog_name="streamlit", standalone_mode=False)
