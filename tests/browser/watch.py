"""Runs in the server under test as `sitecustomize`, and notes what it contacts and writes."""

import os
import sys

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


sys.addaudithook(_watch)
