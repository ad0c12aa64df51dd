"""As `sitecustomize` in the server under test, notes what it contacts, writes and holds."""

import gc
import os
import sys
import threading
import time
from pathlib import Path

_log = os.open(os.environ["WATCH_LOG"], os.O_WRONLY | os.O_APPEND | os.O_CREAT)


def _watch(event, arguments):
    if event in ("socket.connect", "socket.bind", "socket.sendto") and isinstance(
        arguments[1], tuple
    ):
        os.write(_log, f"host {arguments[1][0]}\n".encode())
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        os.write(_log, f"host {arguments[0]}\n".encode())
    elif event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR):
        os.write(_log, f"write {arguments[0]}\n".encode())


def _held():
    """Garbage that has not been collected counts too."""
    for thing in gc.get_objects():
        match type(thing).__module__, type(thing).__name__:
            case (_, "UploadedFileRec" | "UploadedFile") | ("ctcore.data.table", "Source"):
                yield getattr(thing, "name", "")
            case ("ctcore.data.table", "Table") | ("ctcore.analysis.result", "Result"):
                yield type(thing).__name__
            case _, "MemoryFile":
                yield thing.filename or ""


def _answer():
    question = Path(os.environ["WATCH_LOG"] + ".ask")
    while True:
        time.sleep(0.2)
        if question.exists():
            question.unlink()
            os.write(_log, f"holds {' '.join(_held())}\n".encode())


sys.addaudithook(_watch)
threading.Thread(target=_answer, daemon=True).start()
if "--no-browser" not in sys.orig_argv and "--port" in sys.orig_argv:
    from streamlit import cli_util

    cli_util.open_browser = lambda url: os.write(_log, f"browser {url}\n".encode())
