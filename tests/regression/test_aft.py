"""Accelerated-life regression: the lecture's worked values, closed forms and edge cases."""

import numpy as np
import pytest

import bslife as bs
from bslife.regression.design_matrix import BLOCK


@pytest.fixture(scope="module")
def weibull():
    return bs.aft("weeks", "relapsed", "group", data=bs.load("aml"))


@pytest.fixture(scope="module")
def exponential():
    return bs.aft("weeks", "relapsed", "group", law=bs.Exponential, data=bs.load("aml"))


def test_aml(weibull, worked):
    worked("aml_weibull_aft", weibull.params, weibull.loglik, np.log(weibull.hazard_ratios().hazard_ratio))
    assert weibull.params.index.tolist() == ["intercept", "group[nonmaintained]", "alpha"]
    assert weibull.aic == pytest.approx(6 + 2 * 80.5216452034027)
    assert "Weibull" in repr(weibull) and "shortens life" in weibull._repr_html_()


def test_weibull_against_exponential(weibull, exponential, worked):
    for test in (weibull.likelihood_ratio_test(exponential), exponential.likelihood_ratio_test(weibull)):
        worked("aml_weibull_vs_exponential", exponential.loglik, test.statistic, test.df, test.pvalue)


def test_two_exponential_groups_by_hand(exponential):
    """There are 7 relapses in 423 weeks, and 11 in 255."""
    np.testing.assert_allclose(exponential.params, np.log([7 / 423, 11 / 255 * 423 / 7]))
    np.testing.assert_allclose(exponential.se, np.sqrt([1 / 7, 1 / 7 + 1 / 11]))
    np.testing.assert_allclose(exponential.hazard_ratios(), 1 / exponential.time_ratios().iloc[:, [0, 2, 1]])
    expected = 18 * np.array([423, 255]) / 678
    assert exponential.score_test().statistic == pytest.approx(np.sum(([7, 11] - expected) ** 2 / expected))


def test_ratios_are_those_of_the_predicted_laws(weibull):
    rows = {"group": ["maintained", "nonmaintained"]}
    first, second = weibull.predict_laws(rows)
    assert second.hazard(7) / first.hazard(7) == pytest.approx(weibull.hazard_ratios().iloc[0, 0])
    assert second.quantile(0.3) / first.quantile(0.3) == pytest.approx(weibull.time_ratios().iloc[0, 0])
    np.testing.assert_allclose(weibull.predict_survival(rows, [0, 20, np.inf])[1], [1, second.survival(20), 0])
    slopes = np.array([0, weibull.params["alpha"], weibull.params.iloc[1]])
    ratio, _, upper = weibull.hazard_ratios().iloc[0]
    assert np.log(upper / ratio) == pytest.approx(1.959964 * np.sqrt(slopes @ weibull.cov @ slopes))


def test_uncensored_log_normal_is_least_squares():
    x, time = np.array([0, 1, 2, 3, 5.0]), np.array([2, 3, 9, 7, 30.0])
    slope, intercept = np.polyfit(x, np.log(time), 1)
    fit = bs.aft(time, None, x, law=bs.LogNormal)
    np.testing.assert_allclose(fit.params, [-intercept, -slope, np.std(np.log(time) - slope * x)])
    with pytest.raises(bs.DataError, match="changes with time"):
        fit.hazard_ratios()


def test_a_zero_time(edge_case):
    data, expected = edge_case("parametric_zero_duration")
    for law in (bs.Weibull, bs.LogLogistic, bs.LogNormal):
        with pytest.raises(bs.DataError, match="'time' is 0 in row 1 "):
            bs.aft("time", "event", None, law=law, data=data)
    fit, rate = bs.aft("time", "event", None, law=bs.Exponential, data=data), expected["exponential_rate"]
    assert np.exp(fit.params["intercept"]) == pytest.approx(rate)
    assert fit.loglik == pytest.approx(5 * np.log(rate) - 5)
    with pytest.raises(bs.DataError, match="no time at risk"):
        bs.aft([0, 0], None, None, law=bs.Exponential)


@pytest.mark.parametrize("law", [bs.Exponential, bs.Weibull, bs.LogLogistic, bs.LogNormal])
def test_a_group_without_events(law):
    with pytest.warns(bs.FitWarning, match="estimate of x is infinite"):
        fit = bs.aft([1, 2, 4, 3, 5], [1, 1, 1, 0, 0], [0, 0, 0, 1, 1], law=law)
    assert fit.loglik == pytest.approx(bs.aft([1, 2, 4], None, None, law=law).loglik)
    assert "infinite" in repr(fit)


@pytest.mark.parametrize("law", [bs.Exponential, bs.Weibull, bs.LogLogistic, bs.LogNormal])
def test_a_group_without_events_is_named_with_late_entry_too(law):
    """Slowing that group's clock raises its chance of survival towards 1, and changes no other life's likelihood."""
    rng = np.random.default_rng(0)
    for _ in range(60):
        age, spared = rng.normal(size=30), np.arange(30) < 2
        time = rng.weibull(5, 30) * np.exp(age + rng.normal() * spared)
        with pytest.warns(bs.FitWarning, match="spared"):
            bs.aft(time, ~spared, {"age": age, "spared": spared}, entry=0.9 * time * rng.random(30), law=law)


def test_equal_times_have_no_finite_shape():
    with pytest.warns(bs.FitWarning, match="alpha"):
        bs.aft([3, 3, 3], None, None)


def test_entry_before_the_origin_is_entry_at_it():
    early, prompt = (bs.aft([2, 3, 7, 9], None, None, entry=[first, 0, 1, 2]) for first in (-5, 0))
    np.testing.assert_allclose(early.params, prompt.params)


@pytest.mark.parametrize("law", [bs.Gompertz, "weibull", bs.Weibull(1, 2)])
def test_other_laws_are_refused(law):
    with pytest.raises(bs.DataError, match="law must be"):
        bs.aft([1, 2], None, None, law=law)


def test_plot(weibull, plt):
    np.testing.assert_allclose(weibull.plot().lines[1].get_xdata(), np.exp(-0.929341611365523))


def test_a_group_that_dies_at_once_has_an_infinite_exponential_rate():
    with pytest.warns(bs.FitWarning, match="x is infinite"):
        bs.aft([0, 0, 3, 4], None, [0, 0, 1, 1], law=bs.Exponential)


def test_more_lives_than_one_block_fit_as_their_counts_do():
    time, event, x = np.array([[2, 3, 5, 8, 9], [1, 1, 0, 1, 1], [1, 0, 1, 0, 1]])
    entry, counts = time / 3, np.array([1, 2, 1, 3, 2]) * (BLOCK // 4)
    counted = bs.aft(time, event, x, entry=entry, weights=counts)
    repeated = bs.aft(*(np.repeat(each, counts) for each in (time, event, x)), entry=np.repeat(entry, counts))
    np.testing.assert_allclose([repeated.params, repeated.se], [counted.params, counted.se], rtol=1e-7)
