"""Classes that keep part of a value in their attributes, in files serialised here."""

import struct

import pandas as pd
import pytest

from ctcore.data.load import load_table
from ctcore.data.table import Source
from tests.data.files import said, values

NIL = struct.pack(">i", 254)


def string(text):
    return struct.pack(">ii", 0x40009, len(text)) + text.encode()


def pairs(named):
    tagged = (struct.pack(">ii", 0x402, 1) + string(k) + value for k, value in named.items())
    return b"".join(tagged) + NIL


def vector(items, about=None):
    kind, pack = {str: (16, string), bytes: (19, bytes)}.get(
        type(items[0]), (14, struct.Struct(">d").pack)
    )
    head = struct.pack(">ii", kind | 0x200 * bool(about), len(items))
    return head + b"".join(map(pack, items)) + (pairs(about) if about else b"")


def frame(n_rows, **columns):
    about = {"names": vector(list(columns)), "class": vector(["data.frame"])}
    return vector(list(columns.values()), about | {"row.names": vector(range(1, n_rows + 1))})


def load(content, lead=b""):
    return load_table(
        Source("a.rds", lead + b"X\n" + struct.pack(">iii", 2, 0x40200, 0x20300) + content)
    )


def test_a_period_is_read_whole_in_its_smallest_unit():
    def period(seconds, **parts):
        units = {
            u: vector(parts.get(u, [0] * 3)) for u in ("year", "month", "day", "hour", "minute")
        }
        return vector(seconds, units | {"class": vector(["Period"])})

    table = load(
        frame(3, walk=period([5, 0, 30], minute=[1, 2, 0]), stay=period([0] * 3, day=[1, 2, 3]))
    )
    assert (values(table, "walk"), table.columns["walk"].unit) == ([65, 120, 30], "seconds")
    assert (values(table, "stay"), table.columns["stay"].unit) == ([1, 2, 3], "days")


def test_an_unknown_class_with_more_to_each_value_is_doubted():
    odd = vector([1, 2, 3], {"scale": vector([10, 1, 1]), "class": vector(["odd"])})
    assert "“scale”" in said(load(frame(3, value=odd)), doubtful=True)


def test_a_surv_is_a_time_with_its_status():
    about = {"dim": vector([3, 2]), "type": vector(["right"]), "class": vector(["Surv"])}
    table = load(frame(3, os=vector([10, 20, 30, 1, 0, 1], about)))
    assert (values(table, "os"), values(table, "os_event")) == ([10, 20, 30], ["Yes", "No", "Yes"])
    assert table.columns["os_event"].origin.status_of == "os"


def test_times_with_no_zone_are_local_midnights_or_else_doubted():
    days = pd.DatetimeIndex(["2021-01-15", "2021-07-15", "2021-08-20"])
    seconds = [day.timestamp() for day in days.tz_localize("Europe/Paris")]
    about = {"class": vector(["POSIXct", "POSIXt"])}
    assert values(load(frame(3, value=vector(seconds, about)))) == list(days)
    timed = vector([second + 600 * k for k, second in enumerate(seconds)], about)
    assert "a day out" in said(load(frame(3, value=timed)), doubtful=True)


@pytest.mark.parametrize(
    "carried",
    [
        struct.pack(">i", 252),
        struct.pack(">i", 250),
        struct.pack(">iii", 248, 0, 1) + string("package:stats"),
    ],
)
def test_a_fitted_model_beside_the_table_is_passed_over(carried):
    names = {"names": vector(["call", "data"])}
    model = vector([carried, frame(3, value=vector([1, 2, 3]), y=vector([1, 2, 3]))], names)
    table = load(pairs({"fit": model, "trial": frame(3, value=vector([4, 5, 6]))}), b"RDX2\n")
    assert (values(table), said(table, doubtful=True)) == ([4, 5, 6], "")
