"""Lists of values, as they are typed."""

import csv
from collections.abc import Collection


def split_list(text: str, existing: Collection[str] = ()) -> tuple[str, ...]:
    """Items between commas. One that holds a comma goes in double quotes, unless it exists."""
    whole = {_squeezed(value) for value in existing if "," in value or '"' in value}
    if _squeezed(text) in whole:
        return (text.strip(),)
    pieces = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    spelt = {_squeezed(value): value for value in existing} if whole else {}
    items, start = [], 0
    while start < len(pieces):
        runs = (
            (end, _squeezed(",".join(pieces[start:end])))
            for end in range(len(pieces), start + 1, -1)
        )
        end, run = next(((end, run) for end, run in runs if run in whole), (start + 1, ""))
        items.append(spelt[run] if run else pieces[start].strip())
        start = end
    return tuple(filter(None, items))


def as_list(values: Collection[str]) -> str:
    """What `split_list` takes apart again."""
    quoted = ('"{}"'.format(v.replace('"', '""')) if {",", '"'} & set(v) else v for v in values)
    return ",".join(quoted)


def _squeezed(text: str) -> str:
    return ",".join(part.strip() for part in text.casefold().split(","))
