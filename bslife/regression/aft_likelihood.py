"""The likelihood of an accelerated-life model, with its first and second derivatives.

Under each law, z = alpha (log t + log rho) has a fixed distribution, with hazard h0 and cumulative hazard H0
(for the log-normal, alpha is 1/sigma). A life adds log(alpha h0(z) / t) if it fails, -H0(z) for surviving
to its exit, and +H0(z at entry) for having been seen only because it survived to its entry.

The search is for alpha and the coefficients of alpha log rho. In those z is linear and, without late entry,
the log-likelihood is concave, so that Newton's method cannot be led astray.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import special

from bslife.core.columns import Floats
from bslife.lifetimes.named_laws import Exponential, LogLogistic, LogNormal, Weibull
from bslife.regression.design_matrix import BLOCK, Design, weighted_square

Terms = tuple[Floats, Floats, Floats]  # event * log h0(z) - H0(z), and its two derivatives in z


def _extreme_value(z: Floats, event: Any) -> Terms:
    cumulative = np.exp(z)
    return event * z - cumulative, event - cumulative, -cumulative


def _logistic(z: Floats, event: Any) -> Terms:
    hazard, both = special.expit(z), 1.0 + event
    return event * z - both * np.logaddexp(0, z), event - both * hazard, -both * hazard * (1 - hazard)


def _normal(z: Floats, event: Any) -> Terms:
    hazard = np.sqrt(2 / np.pi) / special.erfcx(z / np.sqrt(2))
    value = np.where(event, -(z**2 + np.log(2 * np.pi)) / 2, special.log_ndtr(-z))
    return value, np.where(event, -z, -hazard), np.where(event, -1, hazard * (z - hazard))


STANDARD: dict[Any, Callable[[Floats, Any], Terms]] = {
    Exponential: _extreme_value,
    Weibull: _extreme_value,
    LogLogistic: _logistic,
    LogNormal: _normal,
}


class LifeLikelihood:
    """z = c + gamma x + a u, where u = (log t - centre) / spread. The parameters are c, gamma and then a.

    The exponential has a = spread = 1 and no memory, so its t is the time at risk, which may be 0.
    """

    def __init__(self, design: Design, law: type) -> None:
        lives = design.lives
        self.law, self.has_shape = law, law is not Exponential
        entry = np.zeros(1) if lives.entry is None else np.maximum(lives.entry, 0)  # no risk before the origin
        log_time = np.log(lives.time if self.has_shape else np.maximum(lives.time - entry, 1e-300))
        self.events = float(lives.weights @ lives.event)
        self.centre: float = float(log_time.mean() if self.has_shape else log_time.max())
        self.spread: float = float(log_time.std()) if self.has_shape and np.ptp(log_time) > 1e-9 else 1.0
        self._constant = -float((lives.weights * lives.event) @ log_time)
        u = (log_time - self.centre) / self.spread
        self._parts = [(design.x, u, lives.event, lives.weights.copy())]
        exposure = lives.weights @ np.exp(u - u.max())
        if self.has_shape and (late := entry > 0).any():
            before = (np.log(entry[late]) - self.centre) / self.spread
            x = design.x if late.all() else design.x[:, late]
            self._parts.append((x, before, np.zeros(len(before), dtype=bool), -lives.weights[late]))
            exposure -= lives.weights[late] @ np.exp(before - u.max())
        level = np.log(self.events / exposure) - u.max()  # the best c for a Weibull law with a = 1
        self.start = np.concatenate([[level], np.zeros(len(design.x)), [1.0] if self.has_shape else []])

    def __call__(self, point: Floats) -> tuple[float, Floats, Floats]:
        full = point if self.has_shape else np.append(point, 1.0)
        a, size = full[-1], len(full)
        value = self._constant + self.events * np.log(a / self.spread)
        score, hessian = np.zeros(size), np.zeros((size, size))
        score[-1], hessian[-1, -1] = self.events / a, -self.events / a**2
        for x, u, event, counts in self._blocks():
            slopes = np.vstack([np.ones(len(u)), x, u])  # of z, in each parameter
            term, first, second = STANDARD[self.law](full @ slopes, event)
            value += counts @ term
            score += slopes @ (counts * first)
            hessian -= weighted_square(slopes, -counts * second)
        return float(value), score[: len(point)], hessian[: len(point), : len(point)]

    def _blocks(self) -> Iterator[list[Any]]:
        """The x, u, event and count of the exits and then the entries, in blocks that fit in the cache."""
        for part in self._parts:
            for start in range(0, len(part[1]), BLOCK):
                yield [values[..., start : start + BLOCK] for values in part]

    def includes(self, other: "LifeLikelihood") -> bool:
        """Whether the other's law is this one, or a special case of it."""
        return other.law is self.law or (other.law, self.law) == (Exponential, Weibull)
