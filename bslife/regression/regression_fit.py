"""What Cox and accelerated-life fits share: the table of coefficients, the three tests and the forest plot."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import special

from bslife.core.columns import Bools, Floats
from bslife.core.errors import DataError, FitWarning, listed, warn
from bslife.core.intervals import wald_table
from bslife.core.optimise import Maximum, Objective, inverse, maximise
from bslife.core.plotting import COLOURS, Axes, axes, literal
from bslife.core.results import Fit, HypothesisTest, result, rounded
from bslife.regression.design_matrix import Design

Terms: TypeAlias = str | Sequence[str] | None  # names of terms or coefficients; None means all the covariates


@result
class Regression(Fit):
    """A fit with covariates. Each test is of the hypothesis that the chosen coefficients are all 0."""

    _design: Design
    _likelihood: Any  # an objective for ``maximise``, in scaled parameters, with their ``start``

    @property
    def aic(self) -> float:
        """Akaike's criterion: twice the number of parameters, less twice the log-likelihood."""
        return 2 * len(self.params) - 2 * self.loglik

    def wald_test(self, terms: Terms = None) -> HypothesisTest:
        """Test that some coefficients are 0, by b' V^-1 b, where b is their estimate and V its covariance matrix.

        ``terms`` names a term or a coefficient, or lists several. By default, all the covariates are tested.
        """
        chosen = self._chosen(terms)
        se = self.se[chosen].to_numpy()
        z, correlation = self.params[chosen] / se, self.cov.loc[chosen, chosen].to_numpy() / np.outer(se, se)
        table = pd.DataFrame({"coef": self.params[chosen], "se": se, "z": z})
        notes = [f"Warning: {self.trouble}"] if self.trouble else []
        return _test("Wald", z @ inverse(correlation) @ z, len(z), table, [self._hypothesis(chosen), *notes])

    def score_test(self, terms: Terms = None) -> HypothesisTest:
        """Test that ``terms``, named as for ``wald_test``, have no effect, by U' I^-1 U.

        U is the score and I the observed information, in the parameters of the search, at the best fit without them.
        """
        chosen = self._chosen(terms)
        point = self._without(chosen)[0]
        _, score, hessian = self._likelihood(point)
        if np.linalg.eigvalsh(hessian).max() > 1e-6:
            raise DataError("The likelihood curves upwards under the hypothesis: use the likelihood-ratio test.")
        scale = pd.Series(self._design.scale, self._design.coding.names)[self.params.index[chosen]]
        table = pd.DataFrame({"score": score[chosen] * scale, "information": -np.diag(hessian)[chosen] * scale**2})
        notes = [self._hypothesis(chosen), *self._caveats()]
        return _test("Score", score @ inverse(-hessian) @ score, len(table), table, notes)

    def likelihood_ratio_test(self, smaller: Terms | Regression = None) -> HypothesisTest:
        """Twice the gain in log-likelihood over a ``smaller`` model, referred to the chi-square law.

        Name the terms to leave out, as for ``wald_test``, or give a nested fit. That needs the same rows in the same
        order, and covariates that this model can reproduce. Cox fits need the same ties and strata. Accelerated-life
        fits need the same law, or the exponential within the Weibull: compare other laws by ``aic``.
        """
        if isinstance(smaller, Regression):
            if len(smaller.params) > len(self.params):
                return smaller.likelihood_ratio_test(self)
            self._check_nested(smaller)
            loglik, df, notes = smaller.loglik, len(self.params) - len(smaller.params), []
        else:
            chosen = self._chosen(smaller)
            loglik, df, notes = self._without(chosen)[1], int(chosen.sum()), [self._hypothesis(chosen)]
        sizes = [len(self.params) - df, len(self.params)]
        table = pd.DataFrame({"parameters": sizes, "loglik": [loglik, self.loglik]}, index=["smaller", "larger"])
        return _test("Likelihood-ratio", max(2 * (self.loglik - loglik), 0), df, table, notes + self._caveats())

    def _caveats(self) -> list[str]:
        """Notes for the tests that rest on the likelihood, and not on ``cov``."""
        return []

    def _chosen(self, terms: Terms) -> Bools:
        if terms is not None and not isinstance(terms, str | Sequence | pd.Index):
            raise DataError(f"Name the terms to test, as in 'age' or ['age', 'sex'], not {type(terms).__name__}.")
        coding = self._design.coding
        wanted = coding.terms if terms is None else [terms] if isinstance(terms, str) else terms
        names = [name for term in wanted for name in coding.names_of(term)]
        if not names:
            raise DataError("There are no covariates to test.")
        return self.params.index.isin(names)

    def _without(self, chosen: Bools) -> tuple[Floats, float]:
        """The scaled parameters and the log-likelihood of the best fit that has the chosen coefficients at 0."""
        free = np.eye(len(chosen))[~chosen]

        def objective(values: Floats) -> tuple[float, Floats, Floats]:
            value, score, hessian = self._likelihood(values @ free)
            return value, free @ score, free @ hessian @ free.T

        best = maximise(objective, free @ self._likelihood.start)
        if not best.converged:
            warn(f"In the smaller model: {best.trouble(self.params.index[~chosen])}", FitWarning)
        return best.point @ free, float(best.value)

    def _check_nested(self, smaller: Regression) -> None:
        ours, theirs = self._design, smaller._design
        parts = ("time", "event", "entry", "weights")
        if type(smaller) is not type(self) or not self._likelihood.includes(smaller._likelihood):
            raise DataError(
                "These fits are not nested. Cox fits need the same rows, ties and strata. Accelerated-life fits "
                "need the same law, or the exponential within the Weibull: compare other laws by .aic."
            )
        if not all(np.array_equal(getattr(ours.lives, part), getattr(theirs.lives, part)) for part in parts):
            raise DataError(
                "The two fits must be to the same rows, in the same order. "
                "Leave out the rows with missing values first, and then fit both models."
            )
        shared = ours.x @ theirs.x.T
        explained = np.sum(shared * np.linalg.solve(ours.x @ ours.x.T, shared), axis=0)
        explained /= np.einsum("ji,ji->j", theirs.x, theirs.x)
        extra = [repr(name) for name, share in zip(theirs.coding.names, explained, strict=True) if share < 1 - 1e-8]
        if extra:
            raise DataError(f"These fits are not nested: only one has {listed(extra)}. Compare them by .aic.")
        if len(smaller.params) == len(self.params):
            raise DataError("The two fits are of the same model, so there is nothing to test.")

    def _hypothesis(self, chosen: Bools) -> str:
        return f"Null hypothesis: no effect of {listed(self.params.index[chosen])}."

    def _table(self, ratios: pd.DataFrame) -> pd.DataFrame:
        z = self.params / self.se
        table = pd.DataFrame({"coef": self.params, "se": self.se, "z": z, "p": 2 * special.ndtr(-z.abs())})
        return table.join(ratios)

    def _counts(self) -> str:
        lives = self._design.lives
        unit = "lives" if lives.entry is None else "records"  # with entry times, one life may have several
        return f"{rounded(lives.weights.sum())} {unit}, {rounded(lives.weights @ lives.event)} events"


def _test(name: str, statistic: float, df: int, table: pd.DataFrame, notes: list[str]) -> HypothesisTest:
    pvalue = float(special.chdtrc(df, statistic))
    return HypothesisTest(f"{name} test", float(statistic), df, pvalue, table, tuple(notes))


def best_fit(likelihood: Objective, start: Floats) -> Maximum:
    """Maximise the likelihood. A wild covariate value can put the peak far away, so try longer strides if need be."""
    best = maximise(likelihood, start)
    if best.converged and not best.drifting.any():
        # One long step can land where the likelihood is level to the last digit, and the steps then show no drift.
        curvatures, directions = np.linalg.eigh(best.information)
        level = directions[:, curvatures < 1e-13 * curvatures.max(initial=0)]
        return replace(best, drifting=np.any(np.abs(level) > 1e-2, axis=1))
    if best.converged:
        return best
    stride = np.maximum(np.abs(best.point) / 5, 1)

    def in_strides(point: Floats) -> tuple[float, Floats, Floats]:
        value, score, hessian = likelihood(point * stride)
        return value, score * stride, hessian * np.outer(stride, stride)

    further = maximise(in_strides, best.point / stride, most_steps=20)
    if not further.converged or further.drifting.any():
        return best
    return replace(further, point=further.point * stride, information=further.information / np.outer(stride, stride))


def ratio_table(name: str, log_ratio: pd.Series, se: Any, level: float) -> pd.DataFrame:
    """Ratios, with limits found on the log scale."""
    with np.errstate(over="ignore"):  # an infinite estimate has an infinite limit
        return np.exp(wald_table(log_ratio, se, level).drop(columns="se")).rename(columns={"estimate": name})


def interval_table(rows: pd.Index, times: Floats, columns: dict[str, Floats]) -> pd.DataFrame:
    """Columns that each have a row for each new row and a column for each time, laid out as one long table."""
    labels = {"row": rows.to_flat_index().repeat(len(times)), "time": np.tile(times, len(rows))}
    return pd.DataFrame(labels | {name: values.ravel() for name, values in columns.items()})


def forest_plot(ratios: pd.DataFrame, label: str, level: float, ax: Axes | None) -> Axes:
    """Each ratio and its interval, on a log scale. Those beyond a million, either way, run off the edge."""
    from matplotlib.ticker import MaxNLocator

    if ratios.empty:
        raise DataError("The model has no covariates, so there are no ratios to plot.")
    ax = axes(ax)
    shown = np.clip(ratios.to_numpy(), 1e-6, 1e6)
    rows = np.arange(len(ratios))
    ax.axvline(1, color="grey", linewidth=1, linestyle="--")
    ax.hlines(rows, shown[:, 1], shown[:, 2], color=COLOURS[0])
    ax.plot(shown[:, 0], rows, "s", color=COLOURS[0])
    ax.set(xscale="log", xlabel=f"{label}, with {100 * level:g}% interval", ylim=(len(rows) - 0.5, -0.5))
    ax.set_yticks(rows, [literal(name) for name in ratios.index])
    low, high = np.clip(ax.get_xlim(), 2e-6, 5e5)
    ax.set_xlim(low, high)
    if high / low < 1000:  # plain numbers are easier to read than powers of ten
        round_ratios = np.outer(10.0 ** np.arange(-3, 4), [1, 2, 5] if high / low > 6 else [1, 1.5, 2, 3, 5, 7])
        even = np.asarray(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high))
        ticks = round_ratios.ravel() if high / low > 2.5 else even
        ticks = ticks[(ticks >= low) & (ticks <= high)]
        ax.set_xticks(ticks, [f"{tick:.10g}" for tick in ticks])
        ax.minorticks_off()
    return ax
