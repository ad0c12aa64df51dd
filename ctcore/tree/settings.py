"""The methods, and the settings of a fit. Light to import: the command line's help needs it."""

from dataclasses import dataclass, replace
from numbers import Integral, Real

from ctcore.errors import InputError

RECOMMENDED = "recommended"
WHOLE_TRIAL = "whole-trial"
FAMILIES = ("CT", "TOT", "F", "TS")
METHODS = (RECOMMENDED, *(f"{family}-{style}" for family in FAMILIES for style in "HA"))
ALL_METHODS = (RECOMMENDED, WHOLE_TRIAL, *METHODS[1:])
SIGNIFICANCE = 0.05
# Of the recommended method. The first has one tree, a linear adjustment and no trends in its check.
EDITIONS = (1, 2)


@dataclass(frozen=True)
class Settings:
    """Saved analyses store this class as JSON. The defaults are the dashboard's."""

    method: str = RECOMMENDED
    min_leaf: int = 25
    max_depth: int | None = 4
    bucket_size: int | None = 4
    prune: bool = True
    estimation_share: float = 0.5
    level: float = 0.95
    trim: float = 0.1
    seed: int = 0
    edition: int = EDITIONS[-1]

    def __post_init__(self) -> None:
        if self.method not in ALL_METHODS:
            choices = ", ".join(ALL_METHODS)
            raise InputError(f"There is no method “{self.method}”. Choose {choices}.")
        if self.edition not in EDITIONS:
            raise InputError(f"The method has no edition {self.edition!r} in this version.")
        _check_whole("min_leaf", self.min_leaf, 2)
        _check_whole("The seed (random_state)", self.seed, 0)
        if self.max_depth is not None:
            _check_whole("max_depth", self.max_depth, 0)
        if self.bucket_size is not None:
            _check_whole("bucket_size", self.bucket_size, 1)
        for name, share in (("estimation_share", self.estimation_share), ("level", self.level)):
            if not (isinstance(share, Real) and 0 < float(share) < 1):
                raise InputError(f"{name} must lie between 0 and 1, but it is {share!r}.")
        if not (isinstance(self.trim, Real) and 0 <= float(self.trim) < 0.5):
            raise InputError(f"trim must be from 0 to under 0.5, but it is {self.trim!r}.")

    @property
    def published(self) -> bool:
        return self.method not in (RECOMMENDED, WHOLE_TRIAL)

    @property
    def two_trees(self) -> bool:
        """Whether a whole-trial tree stands beside the honest one, both with the sharper check."""
        return self.method == WHOLE_TRIAL or (self.method == RECOMMENDED and self.edition > 1)

    @property
    def family(self) -> str:
        return self.method.split("-")[0] if self.published else "CT"

    @property
    def honest(self) -> bool:
        """Of the first tree: asking for the whole-trial tree grows the honest one as well."""
        return not self.method.endswith("-A")

    @property
    def for_honest_tree(self) -> "Settings":
        whole_trial = self.method == WHOLE_TRIAL
        return replace(self, method=RECOMMENDED, edition=EDITIONS[-1]) if whole_trial else self

    @property
    def for_any_tree(self) -> "Settings":
        """Those of the tree that needs the fewest patients."""
        return replace(self, method=WHOLE_TRIAL) if self.two_trees else self

    @property
    def for_test(self) -> "Settings":
        """A published method has no test of its own, and borrows the first edition's."""
        return replace(self, method=RECOMMENDED, edition=EDITIONS[0]) if self.published else self

    def as_paper(self, honest: bool) -> "Settings":
        """The paper's honest or adaptive version of this criterion."""
        return replace(self, method=f"{self.family}-{'H' if honest else 'A'}")

    @property
    def n_folds(self) -> int:
        return 10 if self.family == "TOT" else 5

    @property
    def min_estimation(self) -> int:
        """The fewest estimation patients that a leaf may have in an arm."""
        return min(5, self.min_leaf)


def _check_whole(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, but it is {value!r}.")
