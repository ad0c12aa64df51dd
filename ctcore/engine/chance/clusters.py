"""The chance check where whole clusters were randomised: their scores vary together."""

import math

from ctcore.engine.chance.ledger import Ledger
from ctcore.engine.compile import step
from ctcore.engine.sample import Patients, Sample, arms_by


@step
def widen_for_clusters(
    sample: Sample, patients: Patients, covariate: int, ledger: Ledger
) -> tuple[float, float]:
    """Raise each candidate's variance to that of its clusters' sums, if that is larger.

    Returns the largest |z| of the groups, and the trend's.
    """
    first = ledger.first_bin[covariate]
    n_bins, sums = ledger.first_bin[covariate + 1] - first, ledger.cluster_sums
    whole, inside, trend = sums[n_bins], sums[n_bins + 1], sums[n_bins + 2]
    for b in range(n_bins + 3):
        for cluster in range(len(whole)):
            sums[b, cluster] = 0.0
    has_trend = ledger.trend_scale[covariate] > 0
    for rows in arms_by(patients, 0):
        for row in rows:
            cluster, score = sample.cluster[row], ledger.score[row]
            sums[ledger.bins[covariate, row], cluster] += score
            whole[cluster] += score
            if has_trend:
                trend[cluster] += score * ledger.ranks[covariate, row]

    largest = 0.0
    for b in range(n_bins):
        carried = 0.0 if sample.n_levels[covariate] > 0 or b == n_bins - 1 else 1.0
        total = variance = 0.0
        for cluster in range(len(whole)):
            inside[cluster] = carried * inside[cluster] + sums[b, cluster]
            total += inside[cluster]
            variance += (inside[cluster] - ledger.share[first + b] * whole[cluster]) ** 2
        ledger.scale[first + b] = min(ledger.scale[first + b], 1 / math.sqrt(variance + 1e-300))
        largest = max(largest, abs(total) * ledger.scale[first + b])

    total = variance = 0.0
    for cluster in range(len(whole)):
        total += trend[cluster]
        variance += trend[cluster] ** 2
    scale = min(ledger.trend_scale[covariate], 1 / math.sqrt(variance + 1e-300))
    ledger.trend_scale[covariate] = scale
    return largest * sample.deflation, abs(total) * scale * sample.deflation
