from itertools import product

import numpy as np
import pytest

from gnss_fusion.attitude.integer_search import RATIO, sure_integers


def test_the_search_agrees_with_trying_every_candidate():
    rng, offsets = np.random.default_rng(0), np.array(list(product(range(-6, 7), repeat=4)))
    outcomes = set()
    for _ in range(40):
        root = np.hstack((rng.normal(0, 0.7, (4, 1)), 0.1 * np.eye(4)))
        covariance, floats = root @ root.T, rng.integers(-999, 999, 4) + root @ rng.normal(size=5)
        misses = floats.round() + offsets - floats
        costs = np.einsum("ij,jk,ik->i", misses, np.linalg.inv(covariance), misses)
        best, second = np.argsort(costs)[:2]
        found = sure_integers(floats, covariance, lambda _: 0.0)
        outcomes.add(found is None)
        if costs[second] >= RATIO * costs[best]:
            assert found == pytest.approx(floats + misses[best])
        else:
            assert found is None
    assert outcomes == {True, False}


def test_a_penalty_settles_a_tie_and_refuses_what_fits_nothing():
    floats, covariance = np.array([2.5]), np.array([[0.25]])
    assert sure_integers(floats, covariance, lambda _: 0.0) is None
    assert sure_integers(floats, covariance, lambda whole: 50.0 * (whole[0] != 3)) == [3]
    assert sure_integers(floats, covariance, lambda _: 50.0) is None
