"""Timing, with no import beyond the standard library, so that a rival's environment can use it."""

import statistics
import time
from collections.abc import Callable


def median_seconds(action: Callable[[], object], budget: float = 2.0) -> float:
    """After one unmeasured call: at least three, and more until `budget` seconds are spent."""
    action()
    times: list[float] = []
    while len(times) < 3 or sum(times) < budget:
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return statistics.median(times)
