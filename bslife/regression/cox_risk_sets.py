"""Cox's risk sets, and totals of exp(beta x) over them that neither overflow nor lose their digits.

With late entry or strata, a total is what has yet to leave less what has yet to enter. Had a life of risk
1e20 been added and taken away again, nothing would remain of a life of risk 1. So lives are summed in
tiers of similar risk, each on its own scale, and a tier counts only while it has someone at risk.
Most data need just one tier.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bslife.core.columns import Bools, Floats, Ints
from bslife.core.lives import Lives
from bslife.core.risk_sets import RiskSets


class OrderedRiskSets(RiskSets):
    """Risk sets of lives that are in order of exit, so that those who leave together are one run of rows."""

    @cached_property
    def _runs(self) -> Ints:
        return np.flatnonzero(np.diff(self.left, prepend=-1))

    def leaving(self, values: Floats) -> Floats:
        """Where the runs are long, as with whole days, it is quicker to add up each run first."""
        if len(values) < 20 * len(self.times):
            return super().leaving(values)
        return np.bincount(self.left[self._runs], np.add.reduceat(values, self._runs), len(self.times)).astype(float)


def event_risk_sets(lives: Lives, strata: Ints | None) -> tuple[RiskSets, Ints]:
    """One risk set for each event time of each stratum, in that order, and the stratum that each belongs to.

    The lives must be in that order too. The strata are laid end to end, so that a life enters
    when its own begins. Set 0 comes before any event, and is there only for lives to enter at.

    >>> risk, stratum = event_risk_sets(Lives.checked([2, 3, 4, 1, 5], [1, 0, 1, 1, 0]), np.array([0, 0, 0, 1, 1]))
    >>> risk.times[1:], stratum.tolist(), risk.at_risk(np.ones(5))[1:]
    (array([2., 4., 1.]), [0, 0, 1], array([3., 1., 2.]))
    """
    pooled = RiskSets.of(lives)
    size, left, entered = len(pooled.times), pooled.left, pooled.entered
    if strata is None:
        has_event = np.bincount(left, lives.event, size) > 0
        events, passed = np.flatnonzero(has_event), np.cumsum(has_event, dtype=np.intp)
        left, entered = passed[left], None if entered is None else passed[entered]
    else:
        left, entered = strata * size + left, strata * size + (-1 if entered is None else entered)
        events = left[lives.event]
        events = events[np.diff(events, prepend=-1) > 0]
        left, entered = np.searchsorted(events, left, "right"), np.searchsorted(events, entered, "right")
    stratum, place = np.divmod(events, size)
    return OrderedRiskSets(np.concatenate([[-np.inf], pooled.times[place]]), left, entered), stratum


@dataclass(frozen=True)
class _Tier:
    rows: Bools | slice
    sets: RiskSets
    risk: Floats  # of each life in the tier, relative to the greatest
    share: Floats  # what a relative risk of 1 is, as a share of each risk set's total


class RiskTotals:
    """The logarithm of each risk set's total risk, and sums in which a life counts by its share of that total.

    >>> sets = event_risk_sets(Lives.checked([1, 2, 4], [1, 1, 1], entry=[0, 0, 3]), None)[0]
    >>> RiskTotals(sets, np.array([0.0, 0.0, 5000.0])).log_total.round(4).tolist()
    [0.6931, 0.0, 5000.0]
    """

    def __init__(self, sets: RiskSets, log_risk: Floats) -> None:
        self._size = len(log_risk)
        width = 500 if sets.entered is None else 10  # where nothing is taken away, only overflow matters
        top = log_risk.max()
        if not top - log_risk.min() > width:
            risk = log_risk - top
            np.exp(risk, out=risk)
            total = sets.at_risk(risk)[1:]
            self.log_total, self._tiers = top + np.log(total), [_Tier(slice(None), sets, risk, 1 / total)]
            return
        self.log_total, self._tiers = np.full(len(sets.times) - 1, -np.inf), []
        for rows, own, peak in _split(sets, log_risk, width):
            risk = np.exp(log_risk[rows] - peak)
            present = own.at_risk(np.ones(len(risk)))[1:] > 0  # whole numbers, so this is exact
            log_unit = np.where(present, peak, -np.inf)
            self.log_total = np.logaddexp(
                self.log_total, log_unit + np.log(np.where(present, own.at_risk(risk)[1:], 1))
            )
            self._tiers.append(_Tier(rows, own, risk, log_unit))
        for tier in self._tiers:
            np.exp(tier.share - self.log_total, out=tier.share)

    def means(self, x: Floats) -> Floats:
        """The mean of each covariate (row of x) in each risk set, weighted by risk."""
        means = np.zeros((len(x), len(self.log_total)))
        for tier in self._tiers:
            for mean, values in zip(means, x, strict=True):
                mean += tier.sets.at_risk(tier.risk * values[tier.rows])[1:] * tier.share
        return means

    def shared_out(self, amounts: Floats) -> Floats:
        """What each life gets in all, if each risk set's amount is shared in proportion to risk."""
        received = np.empty(self._size)
        for tier in self._tiers:
            received[tier.rows] = tier.risk * tier.sets.while_at_risk(np.concatenate([[0], amounts * tier.share]))
        return received


def _split(sets: RiskSets, log_risk: Floats, width: float) -> Iterator[tuple[Bools, RiskSets, float]]:
    """Each tier's lives, their risk sets, and their greatest log risk."""
    waiting = np.ones(len(log_risk), dtype=bool)
    while waiting.any():
        peak = log_risk[waiting].max()
        rows = waiting & (log_risk >= peak - width)
        waiting &= ~rows
        entered = None if sets.entered is None else sets.entered[rows]
        yield rows, replace(sets, left=sets.left[rows], entered=entered), peak
