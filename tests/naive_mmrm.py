"""A mixed model for repeated measures by the EM algorithm, slowly and plainly."""

import numpy as np


def mmrm(x, arm, visits):
    """The effect at the last visit and its standard error.

    Each visit has its own coefficients, and the covariance is unstructured.
    """
    design = np.column_stack([arm, np.ones(len(arm)), x])
    (n, width), n_visits = design.shape, visits.shape[1]
    patterns, place = np.unique(np.isnan(visits), axis=0, return_inverse=True)
    groups = [(missing, place.ravel() == k) for k, missing in enumerate(patterns)]
    means, covariance = np.zeros(visits.shape), np.eye(n_visits)
    for _ in range(200):
        expected, unseen = visits.copy(), np.zeros((n_visits, n_visits))
        for missing, rows in groups:
            seen = ~missing
            slope = covariance[np.ix_(missing, seen)] @ np.linalg.inv(
                covariance[np.ix_(seen, seen)]
            )
            given = (visits - means)[np.ix_(rows, seen)] @ slope.T
            expected[np.ix_(rows, missing)] = means[np.ix_(rows, missing)] + given
            left = covariance[np.ix_(missing, missing)] - slope @ covariance[np.ix_(seen, missing)]
            unseen[np.ix_(missing, missing)] += rows.sum() * left
        coefficients = np.linalg.lstsq(design, expected, rcond=None)[0]
        means = design @ coefficients
        covariance = ((expected - means).T @ (expected - means) + unseen) / n
    information = np.zeros((n_visits * width,) * 2)
    for missing, rows in groups:
        precision, seen = np.zeros((n_visits, n_visits)), np.ix_(~missing, ~missing)
        precision[seen] = np.linalg.inv(covariance[seen])
        information += np.kron(precision, design[rows].T @ design[rows])
    variance = np.linalg.inv(information)[-width, -width] * n / (n - width)
    return coefficients[0, -1], np.sqrt(variance)
