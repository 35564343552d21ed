"""Risk sets: who is at risk at each time. Curves, cumulative incidence, rank tests and Cox all use this."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bslife.core.columns import Columns, Floats, Ints
from bslife.core.errors import DataError, listed, warn
from bslife.core.lives import NOISE, Lives, picked
from bslife.core.options import check_number


def in_order(times: Floats) -> tuple[Floats, Ints]:
    """The times sorted, and the row that each came from: what np.argsort gives, but sooner for a million rows.

    An argsort jumps about in memory, and a plain sort does not. Positive floats sort as their bits do, so we write
    each row's number over the last bits of its time, sort those, and then mend the few that were too close to tell.

    >>> in_order(np.array([3.0, -1.0, 2.0]))
    (array([-1.,  2.,  3.]), array([1, 2, 0]))
    """
    if np.all(times[:-1] <= times[1:]):
        return times, np.arange(len(times))
    last_bits = 2 ** len(times).bit_length() - 1
    keys = (times - times.min()).view(np.int64)
    keys &= ~last_bits
    keys |= np.arange(len(times))
    keys.sort()
    keys &= last_bits
    nearly = picked(times, keys)
    mended = np.argsort(nearly, kind="stable")  # this kind is quick on what is almost in order
    return nearly[mended], keys[mended].astype(np.intp, copy=False)  # in a browser, an index has 32 bits


def by_exit(lives: Lives) -> tuple[Lives, Ints | slice]:
    """The lives in order of exit where that saves time, and their old rows. Sums then read memory in sequence."""
    few = len(lives.time) < 5000  # these fit in the processor's cache, in any order
    if few or lives.entry is not None or _whole_days(lives.time) is not None:
        return lives, slice(None)
    times, rows = in_order(lives.time)
    weights = lives.weights[rows] if np.ptp(lives.weights) else lives.weights
    return replace(lives, time=times, event=lives.event[rows], weights=weights), rows


def _whole_days(times: Floats) -> Ints | None:
    """The times as integers, if they are whole numbers that fit on a calendar not much longer than the data."""
    if times[-1] % 1 or times.min() < 0 or times.max() >= 8 * len(times):
        return None
    days = times.astype(np.intp)
    return days if np.array_equal(days, times) else None


def distinct_times(times: Floats) -> tuple[Floats, Ints]:
    """The distinct times in order, and the place of each input among them. Near ties are one time.

    >>> distinct_times(np.array([0.3, 0.1, 0.1 + 0.2]))
    (array([0.1, 0.3]), array([1, 0, 1]))
    """
    if (days := _whole_days(times)) is not None:
        # Whole days need no sort: tick each off on a calendar, and number the ticks.
        calendar = np.bincount(days)
        ticked = np.flatnonzero(calendar > 0)
        calendar[ticked] = np.arange(len(ticked))
        return ticked.astype(float), calendar[days]
    ordered, order = in_order(times)
    # A small time may be the difference of two large ones, so its noise is judged by a typical time's size.
    noise = np.maximum(np.abs(ordered[1:]), abs(ordered[len(ordered) // 2]))
    noise *= NOISE
    is_later = np.diff(ordered) > noise
    place = np.zeros(len(times), dtype=np.intp)
    place[order[1:]] = np.cumsum(is_later)
    return ordered[np.append(True, is_later)], place


@dataclass(frozen=True)
class RiskSets:
    """Life i is at risk at ``times[j]`` when entered[i] < j <= left[i].

    >>> lives = Lives.checked([2, 4, 4, 6], [1, 1, 0, 1], entry=[0, 0, 2, 0])
    >>> risk = RiskSets.of(lives)
    >>> risk.times, risk.at_risk(lives.weights), risk.leaving(lives.weights * lives.event)
    (array([0., 2., 4., 6.]), array([0., 3., 3., 1.]), array([0., 1., 1., 1.]))
    """

    times: Floats  # every distinct time of entry or exit
    left: Ints
    entered: Ints | None

    @classmethod
    def of(cls, lives: Lives) -> Self:
        """Sort the times once; every sum below is then one pass over the lives."""
        if lives.entry is None:
            return cls(*distinct_times(lives.time), None)
        both = np.concatenate([lives.time, lives.entry])
        times, place = distinct_times(both)
        brief = np.equal(*np.split(place, 2))
        if brief.any():  # a very short stay must not be taken for a tie, or the life would die without being at risk
            times = np.union1d(times, lives.time[brief])
            place = np.searchsorted(times, both, side="right") - 1
        return cls(times, *np.split(place, 2))

    def leaving(self, values: Floats) -> Floats:
        """At each time, the total of ``values`` over the lives that leave then."""
        return np.bincount(self.left, values, len(self.times)).astype(float, copy=False)

    def at_risk(self, values: Floats) -> Floats:
        """At each time, the total over the lives at risk: those yet to leave, less those yet to enter."""
        change = self.leaving(values)
        if self.entered is not None:
            change -= np.bincount(self.entered, values, len(self.times))
        return _from_here_on(change)

    def while_at_risk(self, steps: Floats) -> Floats:
        """For each life, the total of ``steps`` (one for each time) over the times when it is at risk."""
        total = np.cumsum(steps)
        return total[self.left] if self.entered is None else total[self.left] - total[self.entered]

    def by_group(self, rows: Ints, weights: Floats, deaths: Floats, codes: Ints, groups: int) -> tuple[Floats, Floats]:
        """Each group's numbers at risk and dying at ``times[rows]``, which must be a run of the event times."""
        passed = np.cumsum(np.bincount(rows, minlength=len(self.times)))  # how many of the run have come, by each time
        passed[rows.max(initial=-1) + 1 :] += 1  # a last column, for all that happens after the run
        size = len(rows) + 2
        starts = codes * size  # the groups' rows are laid end to end

        def totals(cells: Ints, values: Floats) -> Floats:
            return np.bincount(cells, values, groups * size).astype(float, copy=False).reshape(groups, size)

        leave = starts + passed[self.left]
        change = totals(leave, weights)
        if self.entered is not None:
            change -= totals(starts + passed[self.entered], weights)
        return _from_here_on(change)[:, 1:-1], totals(leave, deaths)[:, 1:-1]


def _from_here_on(change: Floats) -> Floats:
    backwards = change[..., ::-1]
    np.cumsum(backwards, axis=-1, out=backwards)
    return change


@dataclass(frozen=True, eq=False)
class FollowUp:
    """One group's counts at every distinct time of entry or exit, after ``given`` if there is one.

    >>> FollowUp.of(Lives.checked([2, 4, 4, 6], [1, 1, 0, 1])).at_events()
    {'time': array([2., 4., 6.]), 'at_risk': array([4., 3., 1.]),
     'events': array([1., 1., 1.]), 'censored': array([0., 1., 0.])}
    """

    times: Floats
    at_risk: Floats
    events: Floats
    censored: Floats
    entered: Floats | None  # None if every life is watched from time 0
    given: float | None
    trouble: str | None  # the text of the warning, if the risk set empties
    counted: bool = False  # whether the counts came from a table, which has no row for the first entry

    @classmethod
    def of(cls, lives: Lives, given: float | None = None, group: object = None) -> Self:
        """Count the lives. ``group`` is their name in messages."""
        given = None if given is None else check_number("given", given, least=0)
        whose = "" if group is None else f" of group {group!r}"
        lives = by_exit(lives)[0]
        risk = RiskSets.of(lives)
        first = 0 if given is None else int(np.searchsorted(risk.times, given * (1 + NOISE), side="right"))
        if first == len(risk.times):
            raise DataError(
                f"No life{whose} is seen after given={given:g}: follow-up ends at {risk.times[-1]:g}. "
                "Choose an earlier time, in the same unit as the data."
            )
        events = risk.leaving(lives.weights * lives.event)
        leaving = risk.leaving(lives.weights)
        at_risk, censored = risk.at_risk(lives.weights), leaving - events
        entered = trouble = None
        if risk.entered is not None:
            # Fractional counts leave rounding errors behind, so whether anyone stays is settled by counting rows.
            rows = np.ones(len(lives.time))
            at_risk = np.where(risk.at_risk(rows) > risk.leaving(rows), at_risk, leaving)
            entered = np.bincount(risk.entered, lives.weights, len(risk.times))[first:].astype(float)
            if trouble := _gaps(risk.times[first:], at_risk[first:], events[first:], given, whose):
                warn(trouble)
        return cls(risk.times[first:], at_risk[first:], events[first:], censored[first:], entered, given, trouble)

    @classmethod
    def from_counts(cls, columns: Columns, rows: Ints, given: float | None, group: object = None) -> Self:
        """From deaths and numbers at risk. Survivors missing from the next row were censored; extras entered."""
        for role in (role for role in ("entry", "weights", "id") if role in columns):
            raise DataError(f"at_risk= already counts the lives, so leave out {role}=.")
        t, d, n = (columns.numbers(role) for role in ("time", "event", "at_risk"))
        columns.refuse(d > n, "event", f"exceeds {columns.name('at_risk')}", "Count the lives before the deaths.")
        rows = rows[np.argsort(t[rows], kind="stable")]
        repeats = np.zeros(columns.size, dtype=bool)
        repeats[rows[1:]] = np.diff(t[rows]) <= NOISE * t[rows[1:]]
        columns.refuse(repeats, "time", "is repeated", "Give one row for each time, or name the groups with by=.")
        given = None if given is None else check_number("given", given, least=0)
        whose = "" if group is None else f" of group {group!r}"
        rows = rows[t[rows] <= t[rows][n[rows] > 0].max(initial=-1)]  # a table may run on after the last life has left
        rows = rows if given is None else rows[t[rows] > given * (1 + NOISE)]
        if not len(rows):
            raise DataError(f"No life{whose} is at risk{'' if given is None else f' after given={given:g}'}.")
        t, d, n = t[rows], d[rows], n[rows]
        lost = n - d - np.append(n[1:], 0)
        lost[np.abs(lost) <= NOISE * n] = 0
        if trouble := _gaps(t, n, d, given, whose):
            warn(trouble)
        entered = np.maximum(-lost, 0) if (lost < 0).any() else None
        return cls(t, n, d, np.maximum(lost, 0), entered, given, trouble, counted=True)

    def at_events(self) -> dict[str, Floats]:
        """The first columns of a hand calculation, with one row for each event time.

        Lives censored or entering are counted from that time until just before the next, so that each number
        at risk is the one above it, less events, less censored, plus entered.
        """
        rows = np.flatnonzero(self.events > 0)
        columns = {"time": self.times[rows], "at_risk": self.at_risk[rows], "events": self.events[rows]}
        for name, counts in (("censored", self.censored), ("entered", self.entered)):
            if counts is not None:
                columns[name] = np.add.reduceat(counts, rows)
        return columns

    def number_at_risk(self, t: Floats) -> Floats:
        """The number with entry < t <= exit, which is the number at the next time of entry or exit.

        At ``given`` it is the number who go on from there, and before that it is 0.
        """
        numbers = np.append(self.at_risk, 0)[np.searchsorted(self.times, t * (1 - NOISE))]
        return np.where(t * (1 + NOISE) < (self.given or 0), 0, numbers)

    @property
    def start(self) -> float:
        """The time that survival is conditional on: ``given``, or else the earliest entry, or else 0."""
        if self.given is not None:
            return self.given
        return 0.0 if self.entered is None or self.counted else max(float(self.times[0]), 0.0)


def _gaps(times: Floats, at_risk: Floats, events: Floats, given: float | None, whose: str) -> str | None:
    """Describe the stretches with nobody at risk, and the moments when all at risk die as others arrive."""
    before = np.append(np.nan if given is None else given, times[:-1])
    empty = (at_risk == 0) & ~np.isnan(before)
    all_die = (events == at_risk) & (events > 0) & np.append(at_risk[1:] > 0, False)
    places = np.flatnonzero(empty | all_die)
    if not len(places):
        return None
    where = listed(f"between {before[j]:g} and {times[j]:g}" if empty[j] else f"at {times[j]:g}" for j in places)
    return (
        f"The risk set{whose} empties {where}, before later entrants arrive. Survival across a gap cannot be "
        f"estimated, and a curve that has reached 0 stays there. Pass given={times[places[-1]]:.12g}, or a later "
        "time, for survival conditional on reaching it."
    )
