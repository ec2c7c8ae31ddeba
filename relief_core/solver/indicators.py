"""Measures of a front: rows of (cost, satisfaction), where low cost and high satisfaction are good."""

import numpy as np

from relief_core.arrays import Floats, Ints


def non_dominated(points: Floats) -> Ints:
    """The rows that no other beats or repeats, cheapest first."""
    order = np.lexsort((-points[:, 1], points[:, 0]))
    best_so_far = np.maximum.accumulate(np.r_[-np.inf, points[order, 1]])[:-1]
    return order[points[order, 1] > best_so_far]


def hypervolume(points: Floats, reference: tuple[float, float]) -> float:
    """The area that the points dominate, up to the reference (cost, satisfaction)."""
    inside = points[(points[:, 0] < reference[0]) & (points[:, 1] > reference[1])]
    cost, satisfaction = inside[non_dominated(inside)].T
    return float(np.diff(np.r_[cost, reference[0]]) @ (satisfaction - reference[1]))


def generational_distance(points: Floats, reference_front: Floats) -> float:
    """The mean distance from each point to the nearest of the reference front."""
    return float(np.linalg.norm(points[:, None] - reference_front[None], axis=2).min(axis=1).mean())


def spacing(points: Floats) -> float:
    """Schott's spacing: the standard deviation of each point's city-block distance to its nearest neighbour."""
    if len(points) < 2:
        return 0.0
    distances = np.abs(points[:, None] - points[None]).sum(axis=2)
    np.fill_diagonal(distances, np.inf)
    return float(distances.min(axis=1).std(ddof=1))
