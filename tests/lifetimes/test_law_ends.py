import warnings

import numpy as np
import pytest

import bslife as bs


def test_the_last_quantile_is_the_greatest_possible_age():
    gompertz, short, long = bs.Gompertz(0.01, 0.1), bs.DeMoivre(10), bs.DeMoivre(20)
    assert bs.Makeham(0.1, 0.01, 0.1).quantile(1) == np.inf
    assert bs.Mixture([short, gompertz], [0.5, 0.5]).quantile(1) == np.inf
    assert bs.Mixture([short, long, gompertz], [0.5, 0.5, 0]).quantile([0.75, 1]) == pytest.approx([10, 20])


def test_a_level_likelihood_is_reported():
    with pytest.warns(bs.FitWarning, match="do not determine omega"):  # any omega up to 1 fits perfectly
        bs.fit_law(bs.DeMoivre, [0, 0, 0], upper=[1, 2, 3])


def test_a_log_logistic_fit_that_runs_off_to_paretos_law_says_so():
    """As rho grows, survival from entry tends to (entry/t)^alpha. A fit no better than that has found no peak."""
    rng, ran_off = np.random.default_rng(0), 0
    for _ in range(150):
        entry = 1 + rng.random(8)
        time = entry * (1 + rng.pareto(1.5, 8))
        alpha = 8 / np.log(time / entry).sum()
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            fit = bs.fit_law(bs.LogLogistic, time, entry=entry)
        if fit.loglik < np.log(alpha / time).sum() - 8 + 1e-9:
            ran_off += 1
            assert ["rho" in str(each.message) for each in caught] == [True]
    assert ran_off
