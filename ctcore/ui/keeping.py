"""Which tab has which trial, and when it is forgotten. All of it is in memory."""

import threading
import time
from dataclasses import dataclass, field

import streamlit as st

from ctcore.ui import internals
from ctcore.ui.internals import Connection
from ctcore.ui.privacy import log_without_values
from ctcore.ui.session import Session

TOKEN = "tab-token"  # its key in Streamlit's state


@dataclass
class _Kept:
    connection: Connection  # each reload starts a new one
    session: Session = field(default_factory=Session)
    away_since: float | None = None  # by the clock that also runs while the computer sleeps


class Keeper:
    """Streamlit looks for expired sessions only when another one closes, so this has a timer."""

    def __init__(self) -> None:
        self._by_token: dict[str, _Kept] = {}
        self._lock = threading.Lock()
        self._timer = threading.Thread(target=self._keep_sweeping, name="forget", daemon=True)

    def claim(self, token: str, connection: Connection) -> Session:
        """The token's trial, or a new one. Whichever connection had it loses it."""
        with self._lock:
            if self._timer.ident is None:
                self._timer.start()
            kept = self._by_token.setdefault(token, _Kept(connection))
            if kept.connection is not connection:
                self._end(kept.connection)
            kept.connection, kept.away_since = connection, None
            return kept.session

    def is_elsewhere(self, token: str, connection: Connection) -> bool:
        kept = self._by_token.get(token)
        return kept is not None and kept.connection is not connection

    def forget(self, token: str) -> None:
        with self._lock:
            if kept := self._by_token.pop(token, None):
                internals.empty(kept.connection, but_for=TOKEN)

    def _end(self, connection: Connection) -> None:
        internals.empty(connection, but_for=TOKEN)
        internals.shut_down(connection)

    def _keep_sweeping(self) -> None:
        promised = st.get_option("server.disconnectedSessionTTL")
        pause = min(30, promised / 10)
        while True:
            time.sleep(pause)
            self._sweep(oldest=time.time() - (promised - 3 * pause))

    def _sweep(self, oldest: float) -> None:
        with self._lock:
            for token, kept in list(self._by_token.items()):
                try:
                    self._watch(token, kept, oldest)
                except Exception as error:  # the timer must go on, and reach the other trials
                    log_without_values(error)

    def _watch(self, token: str, kept: _Kept, oldest: float) -> None:
        if internals.is_connected(kept.connection):
            kept.away_since = None
        elif kept.away_since is None:
            kept.away_since = time.time()
        elif kept.away_since < oldest:
            kept.session = Session()
            self._end(kept.connection)  # if this fails, the next sweep tries again
            del self._by_token[token]


KEEPER = Keeper()
