"""The order of a category's levels."""

import re
from collections.abc import Callable, Sequence

from ctcore.data.text.spelling import fold

Rank = tuple[float | str, ...]

# Each scale runs from low to high; words joined by | share a step.
_SCALES = [
    [step.split("|") for step in scale.split(", ")]
    for scale in (
        "none|no|absent|normal|asymptomatic, minimal|trace, very mild, mild|slight|light, "
        "moderate|mod, moderately severe, severe|marked|heavy, very severe, "
        "critical|life threatening|extreme, fatal",
        "none, very low, low, medium|intermediate|moderate|mid|middle|normal|average|standard, "
        "high, very high",
        "very poor, poor, fair, good, very good, excellent",
        "well, moderate|moderately, poor|poorly, undifferentiated",
        "never, rarely|seldom, sometimes|occasionally, often|frequently, very often, always",
        "never, monthly, weekly, daily",
        "never|non, former|ex|past|previous, current",
        "underweight, normal|healthy, overweight, obese, severely obese|morbidly obese",
        "small, medium, large",
        "strongly disagree, disagree, neutral, agree, strongly agree",
        "much worse, worse, same|unchanged|no change, better|improved, much better|much improved",
        "none, primary, secondary, tertiary",
        "infant, child, adolescent, adult, elderly",
        "keine, leicht, mittel|mäßig, schwer",
    )
]
_FILLER = re.compile(r"\b(?:risk|grade|dose|differentiated|smoker|weight|disease|pain)\b")
_ROMAN = {"0": 0, "i": 1, "ii": 2, "iii": 3, "iv": 4, "v": 5, "vi": 6}
_GRADED = r"(?:stage|grade|class|nyha|ecog|asa|killip|level|who|ps|figo|nyha class)"
_STAGE = re.compile(rf"{_GRADED}?[ _-]?(0|iv|vi?|i{{1,3}}) ?([abc]?\d?)")
_NUMBERED = re.compile(rf"(?:{_GRADED}|[pc]?[tng]|q)[ _-]?(\d+) ?([a-d]?)|(\d) ?([a-d])?")
_AMOUNT = r"\d+(?:[.,]\d+)?"
_BELOW = re.compile(r"^(?:<|≤|under|below|less than|up to|younger than)|or (?:less|under|younger)")
_ABOVE = re.compile(r"^(?:>|≥|over|above|more than|older than)|\+|(?:or|and) (?:more|over|older)")
_RANGE = re.compile(rf"{_AMOUNT} ?(?:[-–—]|to) ?[<≤]?=? ?{_AMOUNT}|^[(\[]{_AMOUNT}, ?{_AMOUNT}")


def natural_order(levels: Sequence[str]) -> list[str] | None:
    """The levels from low to high, if they plainly form a scale."""
    folded = [fold(level) for level in levels]
    rules: tuple[Callable[[list[str]], list[Rank] | None], ...] = (_words, _stages, _bands, _doses)
    for rule in rules:
        ranks = rule(folded)
        if ranks and len(set(ranks)) == len(ranks):
            return [level for _, level in sorted(zip(ranks, levels, strict=True))]
    return None


def _words(levels: list[str]) -> list[Rank] | None:
    bare = [" ".join(_FILLER.sub("", re.sub("[-_]", " ", level)).split()) for level in levels]
    for scale in _SCALES:
        steps = {word: step for step, synonyms in enumerate(scale) for word in synonyms}
        if all(level in steps for level in bare):
            return [(steps[level],) for level in bare]
    return None


def _stages(levels: list[str]) -> list[Rank] | None:
    ranks: list[Rank] = []
    for level in levels:
        if roman := _STAGE.fullmatch(level):
            ranks.append((_ROMAN[roman[1]], roman[2]))
        elif numbered := _NUMBERED.fullmatch(level):
            ranks.append((int(numbered[1] or numbered[3]), numbered[2] or numbered[4] or ""))
        else:
            return None
    # Bare digits are as likely to be sites as grades.
    return None if all(level.isdigit() for level in levels) else ranks


def _bands(levels: list[str]) -> list[Rank] | None:
    ranks: list[Rank] = []
    n_bands = 0
    for level in levels:
        amount = re.search(r"\d+(?:\.\d+|,\d+(?![\d\])]))?", level)
        side = -1 if _BELOW.search(level) else 1 if _ABOVE.search(level) else 0
        is_band = bool(side or _RANGE.search(level))
        if not amount or not (is_band or amount[0] == level):
            return None
        n_bands += is_band
        ranks.append((float(amount[0].replace(",", ".")), side))
    return ranks if n_bands else None


def _doses(levels: list[str]) -> list[Rank] | None:
    found = [re.fullmatch(rf"({_AMOUNT}) ?([^\d\s_.)-][^\d]*?)s?", level) for level in levels]
    parts = [match.groups() for match in found if match]
    if len(parts) < len(levels) or len({unit for _, unit in parts}) > 1:
        return None
    return [(float(amount.replace(",", ".")),) for amount, _ in parts]
