"""The dashboard's scripts live at the top of the checkout; an installed copy needs them too."""

from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class DashboardScripts(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version != "editable":  # where a second `ctcore` folder would hide the checkout's
            for name in ("app.py", "pages", ".streamlit"):
                build_data["force_include"][name] = f"ctcore/dashboard/{name}"
