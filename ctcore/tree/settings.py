"""The methods, and the settings of a fit. Light to import: the command line's help needs it."""

from dataclasses import dataclass, replace
from numbers import Integral, Real

from ctcore.errors import InputError

RECOMMENDED = "recommended"
FAMILIES = ("CT", "TOT", "F", "TS")
METHODS = (RECOMMENDED, *(f"{family}-{style}" for family in FAMILIES for style in "HA"))
SIGNIFICANCE = 0.05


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

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"There is no method “{self.method}”. Choose {', '.join(METHODS)}.")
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
    def family(self) -> str:
        return "CT" if self.method == RECOMMENDED else self.method.split("-")[0]

    @property
    def honest(self) -> bool:
        return not self.method.endswith("-A")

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
