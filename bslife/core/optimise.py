"""Maximising a log-likelihood by Newton's method, and derivatives by differences. Every fit uses ``maximise``."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import numpy as np

from bslife.core.columns import Bools, Floats
from bslife.core.errors import listed

# Given the parameters: the log-likelihood, its gradient (the score) and its matrix of second derivatives.
Objective: TypeAlias = Callable[[Floats], tuple[float, Floats, Floats]]


@dataclass(frozen=True)
class Maximum:
    """Where the search ended, with the log-likelihood and the observed information there."""

    point: Floats
    value: float
    information: Floats
    converged: bool
    drifting: Bools  # the parameters that were still on the move

    @property
    def cov(self) -> Floats:
        """The inverse of the information. Where the likelihood is flat, the variance is enormous."""
        return inverse(self.information)

    def trouble(self, names: Sequence[str]) -> str | None:
        """What a FitWarning should say, or None if this is a proper maximum."""
        moving = listed(name for name, drifts in zip(names, self.drifting, strict=True) if drifts)
        if not self.converged:
            return (
                f"The fit did not converge: {moving or listed(names)} had not settled, and may be infinite. "
                "Do not rely on the estimates or their errors. Try a model with fewer parameters."
            )
        if moving:
            return (
                f"The estimate of {moving} is infinite: the likelihood levels off without reaching a peak. "
                "The value shown is only where the search stopped, and its standard error means nothing."
            )
        return None

    def flatness(self, names: Sequence[str]) -> str | None:
        """What a FitWarning should say if the top is a level ridge and not a peak, or else None."""
        # Rounding in derivatives by differences leaves a level ridge a variance that may be as low as a million.
        flat = listed(name for name, variance in zip(names, self.cov.diagonal(), strict=True) if variance > 1e6)
        if not flat:
            return None
        return f"The data do not determine {flat}: other values fit just as well, and the standard errors mean nothing."


def maximise(objective: Objective, start: Floats, *, most_steps: int = 100) -> Maximum:
    """Climb to the maximum from ``start``. Scale the parameters so that a change of 1 is a sizeable one.

    >>> def poisson(x):  # 6 events in 2 years at the rate exp(x)
    ...     return 6 * x[0] - 2 * np.exp(x[0]), 6 - 2 * np.exp(x), -2 * np.exp([x])
    >>> np.exp(maximise(poisson, np.zeros(1)).point).round(9)
    array([3.])
    """
    point = np.array(start, dtype=float)
    step = np.zeros_like(point)
    level_steps = 0
    with np.errstate(all="ignore"):  # a trial step may overflow, and is then simply halved
        value, score, hessian = objective(point)
        for _ in range(most_steps):
            if not np.isfinite(value + hessian.sum()):
                break
            step = inverse(-hessian) @ score
            longest = np.abs(step).max(initial=0)
            rounding = 1e-9 * (1 + abs(value))
            # Near a peak the steps shrink quadratically. Long steps that gain nothing are heading for infinity.
            level_steps = level_steps + 1 if score @ step < rounding else 0
            if longest < 1e-8 or level_steps == 3:
                return Maximum(point + step * (longest < 1e-8), value, -hessian, True, np.abs(step) > 1e-2)
            move = step / max(1, longest / 5)
            for _ in range(40):
                trial = objective(point + move)
                if trial[0] >= value - rounding / 1000 and np.isfinite(trial[0] + trial[2].sum()):
                    break
                move = move / 2
            else:
                break
            point, (value, score, hessian) = point + move, trial
    return Maximum(point, value, -hessian, False, np.abs(step) > 1e-2)


def inverse(information: Floats) -> Floats:
    """The inverse, with every curvature made positive so that a Newton step always points uphill."""
    if not np.isfinite(information.sum()):
        return np.full_like(information, np.inf)
    curvatures, directions = np.linalg.eigh(information)
    curvatures = np.abs(curvatures)
    return directions / np.maximum(curvatures, 1e-15 * curvatures.max(initial=1e-85)) @ directions.T


STEP = 4e-3  # with errors of order STEP**4, this balances truncation against rounding


def with_derivatives(loglik: Callable[[Floats], Floats], size: int) -> Objective:
    """Make an objective for ``maximise`` from a log-likelihood of ``size`` parameters.

    ``loglik`` is given many points at once, one in each row, and returns a value for each.

    >>> objective = with_derivatives(lambda x: x[:, 0] ** 2 * x[:, 1], 2)
    >>> [np.round(part, 6) + 0 for part in objective(np.array([1.0, 3.0]))[1:]]
    [array([6., 1.]), array([[6., 2.], [2., 0.]])]
    """
    offsets, first, second = _stencil(size)

    def objective(point: Floats) -> tuple[float, Floats, Floats]:
        values = loglik(point + offsets)
        rises = values - values[0]
        return float(values[0]), first @ rises, second @ rises

    return objective


def jacobian(function: Callable[[Floats], Floats], point: Floats, steps: Floats) -> Floats:
    """The slopes of a function: a row for each of its values, and a column for each parameter."""
    differences = [np.ravel(function(point + move)) - np.ravel(function(point - move)) for move in np.diag(steps)]
    return np.column_stack(differences) / (2 * steps)


@cache
def _stencil(size: int) -> tuple[Floats, Floats, Floats]:
    """The offsets to evaluate at, and the weights that turn those values into first and second derivatives."""
    axes = np.eye(size)
    pairs = [(i, j) for i in range(size) for j in range(i + 1)]
    multiples = STEP * np.array([-2, -1, 1, 2])
    lines = [np.outer(multiples, np.maximum(axes[i], axes[j])) for i, j in pairs]
    offsets = np.vstack([np.zeros((1, size)), *lines])
    slope, bend = np.zeros((2, size, size, len(offsets)))
    for line, (i, j) in enumerate(pairs):
        points = slice(1 + 4 * line, 5 + 4 * line)
        slope[i, j, points] = np.array([1, -8, 8, -1]) / (12 * STEP)
        bend[i, j, points] = bend[j, i, points] = np.array([-1, 16, 16, -1]) / (12 * STEP**2)
    # Along the diagonal of axes i and j, the second derivative is H_ii + 2 H_ij + H_jj.
    own = np.einsum("iik->ik", bend)
    second = np.where(axes[:, :, None] == 1, bend, (bend - own[:, None] - own[None, :]) / 2)
    return offsets, np.einsum("iik->ik", slope).copy(), second
