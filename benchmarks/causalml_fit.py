"""Print causalml's seconds for one fit of the trial in an .npz file, in its own environment."""

import sys

import numpy as np
from causalml.inference.tree import CausalTreeRegressor

from benchmarks.timing import median_seconds

trial = dict(np.load(sys.argv[1]))


def fit() -> None:
    tree = CausalTreeRegressor(min_samples_leaf=50, min_group_samples=25, ccp_alpha="cv")
    tree.fit(X=trial["x"], treatment=trial["arm"], y=trial["y"])


print(median_seconds(fit))
