"""The log-rank test and its weighted relatives, for any number of groups (lecture 16)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import special

from bslife.core.columns import Column, Columns, Floats, Ints
from bslife.core.errors import DataError
from bslife.core.groups import By, Groups, group_columns, label_index, label_text
from bslife.core.lives import Lives, picked
from bslife.core.results import HypothesisTest, result, rounded
from bslife.core.risk_sets import RiskSets, by_exit
from bslife.survival.logrank_weights import Rule, Weighting, weighting_rule

POOLED = ("time", "at_risk", "events", "weight")  # the first columns of the working
TERMS = ("at_risk", "observed", "expected", "variance")  # and those that each group has


def logrank(
    time: Column,
    event: Column | None,
    group: By,
    *,
    weighting: Weighting = "logrank",
    entry: Column | None = None,
    strata: By | None = None,
    weights: Column | None = None,
    data: Any = None,
) -> RankTest:
    """Test whether two or more groups share one hazard, by comparing observed with expected events.

    If they do, the d events among n at risk fall on the groups like balls drawn from an urn. A group with a
    share s of those at risk expects d s, with the hypergeometric variance d s (1 - s)(n - d)/(n - 1).
    The weighted differences O - E add up to a vector U with variance V, and the statistic is U' V^- U.
    For two groups, that is:

    >>> time, first = np.array([1, 2, 2, 3, 4, 6]), np.array([1, 1, 0, 1, 0, 0])  # all six die
    >>> U = V = 0
    >>> for t in np.unique(time)[:-1]:  # the last life, being alone, adds nothing
    ...     n, d, s = np.sum(time >= t), np.sum(time == t), first[time >= t].mean()
    ...     U += first[time == t].sum() - d * s
    ...     V += d * s * (1 - s) * (n - d) / (n - 1)
    >>> print(f"{U**2 / V:.4f} {logrank(time, None, first).statistic:.4f}")
    2.2443 2.2443

    A life is at risk when ``entry`` < t <= ``time``. ``weights`` are whole counts of identical lives. With ``strata``,
    risk sets and weights are formed within each, and then the scores and variances are added.
    ``group`` and ``strata`` may each be a list of columns, whose combinations are then the groups or strata.

    ``weighting`` gives the weight at time t. Here S is the pooled Kaplan-Meier estimate, P is the product of
    (n + 1 - d)/(n + 1), and t- is just before t.

    - "logrank": 1.
    - "gehan": n, which depends on the censoring.
    - "tarone-ware": the square root of n.
    - "peto": P(t-) n/(n + 1).
    - "peto-prentice": P(t), which differs from "peto" only at tied events.
    - A pair (p, q), for Fleming and Harrington's S(t-)^p (1 - S(t-))^q. If late entry lets S reach 0 early,
      there is a DataWarning.
    - A function of the array of event times. One that changes sign can detect hazards that cross.

    The p-value is a large-sample one, with no continuity correction. With few events, permute the labels instead.
    """
    name, words, rule = weighting_rule(weighting)
    labelling = group_columns("group", group, data) | group_columns("strata", strata, data)
    columns = Columns(data, time=time, event=event, entry=entry, weights=weights, **labelling)
    if "weights" in columns:
        advice = "The test's variance needs counts of lives, not sampling weights."
        columns.refuse(columns.numbers("weights") % 1 != 0, "weights", "is not a whole number", advice)
    lives = Lives.from_columns(columns)
    groups = Groups.of(columns, "group", lives.kept)
    size = len(groups.labels)
    if size < 2:
        whose = columns.name("group") if "group" in columns else "its group"
        raise DataError(f"There is nothing to compare: every life has {whose} equal to {groups.labels[0]!r}.")
    layers = None if strata is None else Groups.of(columns, "strata", lives.kept)
    if layers is None:
        parts = [_Stratum.of(lives, groups.codes, size, rule)]
    else:
        parts = [_Stratum.of(lives.select(rows), groups.codes[rows], size, rule) for rows in layers.rows()]

    total_observed, total_expected, score, spreads, cov = *np.zeros((4, size)), np.zeros((size, size))
    for w, spread, share, (_, observed, expected, variance) in (block for part in parts for block in part.blocks()):
        total_observed += observed.sum(axis=1)
        total_expected += expected.sum(axis=1)
        score += (observed - expected) @ w
        spreads += variance @ w**2
        cov -= (share * (w**2 * spread)) @ share.T
    np.fill_diagonal(cov, spreads)
    statistic, df = _chi_square(score, cov)

    index = label_index(groups.labels, groups.names)
    totals = {"observed": total_observed, "expected": total_expected, "score": score, "variance": spreads}
    notes = [f"Weight at each event time: {words}. Hypergeometric variance; no continuity correction."]
    if layers is not None:
        notes.append(f"Lives are compared only within their strata, of which there are {len(parts)}.")
    if df < size - 1:
        notes.append(f"Not every group can be compared with the others, so there are {df} df, not {size - 1}.")
    return RankTest(
        name,
        statistic,
        df,
        float(special.chdtrc(df, statistic)),
        notes=tuple(notes),
        groups=pd.DataFrame(totals, index),
        cov=pd.DataFrame(cov, index, index),
        _strata=parts,
        _labels=None if layers is None else label_index(layers.labels, layers.names, "stratum", POOLED),
    )


@dataclass(frozen=True)
class _Stratum:
    """One stratum's lives, and the pooled counts at its event times."""

    risk: RiskSets
    weights: Floats
    deaths: Floats
    codes: Ints
    groups: int
    rows: Ints  # where the event times are among risk.times
    pooled: tuple[Floats, ...]  # as in POOLED

    @classmethod
    def of(cls, lives: Lives, codes: Ints, groups: int, rule: Rule) -> Self:
        lives, order = by_exit(lives)
        risk, deaths = RiskSets.of(lives), lives.weights * lives.event
        events = risk.leaving(deaths)
        rows = np.flatnonzero(events > 0)
        t, n, d = risk.times[rows], risk.at_risk(lives.weights)[rows], events[rows]
        return cls(risk, lives.weights.copy(), deaths, picked(codes, order), groups, rows, (t, n, d, rule(t, n, d)))

    def blocks(self) -> Iterator[tuple[Floats, Floats, Floats, tuple[Floats, ...]]]:
        """The weight, spread, shares and TERMS, for as many event times at once as take no more room than the lives.

        The shares and the TERMS have a row for each group and a column for each time.
        """
        step = max(2 * len(self.codes), 100_000) // self.groups + 1
        for start in range(0, max(len(self.rows), 1), step):
            rows, (_, n, d, w) = self.rows[start : start + step], (each[start : start + step] for each in self.pooled)
            at_risk, observed = self.risk.by_group(rows, self.weights, self.deaths, self.codes, self.groups)
            share = at_risk / n
            spread = d * (n - d) / np.maximum(n - 1, 1)  # if n is 1 then so is d, and nothing is left to chance
            yield w, spread, share, (at_risk, observed, d * share, spread * share * (1 - share))


def _chi_square(score: Floats, cov: Floats) -> tuple[float, int]:
    """U' V^- U and the rank of V. Scores are standardised first, so that a small group is not lost in rounding."""
    varies = np.diag(cov) > 0
    if not varies.any():
        raise DataError(
            "The groups cannot be compared. The test needs an event time, with a weight other than 0, at which "
            "two groups of one stratum have lives at risk and not all of those lives die."
        )
    sd = np.sqrt(np.diag(cov)[varies])
    sizes, directions = np.linalg.eigh(cov[np.ix_(varies, varies)] / np.outer(sd, sd))
    real = sizes > 1e-8
    return float(np.sum((score[varies] / sd @ directions[:, real]) ** 2 / sizes[real])), int(real.sum())


@result
class RankTest(HypothesisTest):
    """The result of ``logrank``: a chi-square ``statistic`` with its ``df`` and ``pvalue`` (two-sided for two groups).

    - ``table`` has a row for each event time (and ``stratum``): ``time``, ``at_risk``, ``events`` and ``weight``;
      then, unweighted, ``at_risk_<group>``, ``observed_<group>``, ``expected_<group>`` and ``variance_<group>``.
    - ``groups`` has each group's total ``observed`` and ``expected`` events, its ``score`` (the weighted sum of
      O - E) and the score's ``variance``. Groups are in sorted order, or in that of a Categorical.
    - ``cov`` is the variance matrix of the scores. ``df`` is its rank: the number of groups less one, unless some
      group is never at risk beside the others at an event time.
    """

    _: KW_ONLY
    groups: pd.DataFrame
    cov: pd.DataFrame
    _strata: list[_Stratum]
    _labels: pd.Index | None  # of the strata

    def _working(self) -> pd.DataFrame:
        """The working, which is made only when asked for: with many groups it is far larger than the data."""
        table: dict[str, Any] = {}
        if self._labels is not None:
            table |= self._labels.repeat([len(part.rows) for part in self._strata]).to_frame(index=False)
        table |= zip(POOLED, np.hstack([part.pooled for part in self._strata]), strict=True)
        terms = np.concatenate([block[-1] for part in self._strata for block in part.blocks()], axis=-1)
        for k, label in enumerate(self.groups.index):
            table |= {f"{term}_{label}": values[k] for term, values in zip(TERMS, terms, strict=True)}
        return pd.DataFrame(table)

    table: pd.DataFrame = field(init=False, default=property(_working))

    @property
    def z(self) -> float:
        """With two groups, the first's score over its standard deviation: negative if it has too few events."""
        if len(self.groups) != 2:
            raise DataError(f"z compares two groups, and there are {len(self.groups)}. Use .statistic or .groups.")
        return float(self.groups["score"].iloc[0] / np.sqrt(self.groups["variance"].iloc[0]))

    def _summary(self) -> pd.DataFrame:
        return self.groups

    def _notes(self) -> list[str]:
        if len(self.groups) != 2:
            return list(self.notes)
        first = label_text(self.groups.index[0])
        return [f"z = {rounded(self.z)}, from observed minus expected for {first}.", *self.notes]
