"""Two ways in which patient data would otherwise reach the disk or a log."""

import logging
import traceback

from starlette.formparsers import MultiPartParser


def keep_uploads_in_memory() -> None:
    """Streamlit's web server moves any upload over 1 MB to a temporary file. Zero means never."""
    MultiPartParser.spool_max_size = 0


def log_without_values(error: Exception) -> None:
    """An exception's message may quote a patient's value; its place in the code cannot."""
    where = "".join(traceback.format_tb(error.__traceback__))
    logging.getLogger("ctcore").error("%s in:\n%s", type(error).__name__, where)
