"""The example trials, as DataFrames."""

import io

import pandas as pd

from ctcore.data.examples import EXAMPLES
from ctcore.errors import InputError


def example(name: str) -> pd.DataFrame:
    """A trial to try: "prostate", "indomethacin", "colon", "simulated" or "depression".

    `attrs["credit"]` has its source and licence.
    """
    if name not in EXAMPLES:
        raise InputError(f"There is no example “{name}”. Choose {', '.join(EXAMPLES)}.")
    content = io.BytesIO(EXAMPLES[name].source().content)
    frame = pd.read_csv(content, keep_default_na=False, na_values=[""])
    frame.attrs["credit"] = EXAMPLES[name].credit
    return frame
