"""Checked records of lives: when each came under observation, when it left, and whether by the event."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bslife.core.columns import Bools, Column, Columns, Floats
from bslife.core.errors import DataError, warn

# Times closer than this, relative to their size, differ only by rounding. Subtracting two ages or
# calendar years leaves errors near 1e-13; one second in a century is 3e-10.
NOISE = 1e-10


@dataclass(frozen=True)
class Lives:
    """Lives at risk at times t with entry < t <= time. With no ``entry``, time 0 is included too.

    >>> Lives.checked([2, 5, 7], [1, 0, 1], weights=[4, 0, 1]).time
    array([2., 7.])
    """

    time: Floats
    event: Bools
    entry: Floats | None
    weights: Floats
    kept: Bools | slice  # the input rows that these are: use it to cut other columns to match

    @classmethod
    def checked(
        cls,
        time: Column,
        event: Column | None = None,
        entry: Column | None = None,
        weights: Column | None = None,
        data: Any = None,
    ) -> Self:
        """Check the usual four arguments of an estimator."""
        return cls.from_columns(Columns(data, time=time, event=event, entry=entry, weights=weights))

    @classmethod
    def from_columns(cls, columns: Columns, *, time: str = "time", exempt: Bools | None = None) -> Self:
        """Take the lives from columns that may also hold groups or covariates.

        Rows with a count of 0 stand for nobody, and are left out. So, with a warning, are rows that leave
        at the moment they enter, unless they are ``exempt``. An entry may be negative: before the origin.
        """
        exits = columns.numbers(time)
        event = columns.events("event") if "event" in columns else np.ones(columns.size, dtype=bool)
        weights = columns.numbers("weights") if "weights" in columns else np.ones(columns.size)
        entry = columns.numbers("entry", negative=True) if "entry" in columns else None
        keep = weights > 0
        if entry is not None:
            stay, noise = exits - entry, NOISE * exits
            advice = "A life cannot leave before it enters: correct those rows, or leave them out."
            columns.refuse(stay < -noise, time, f"is before {columns.name('entry')}", advice)
            instant = keep & (stay <= noise) & (True if exempt is None else ~exempt)
            if instant.any():
                warn(
                    f"Exit equals entry in {columns.rows(instant)}. "
                    "A life with no time at risk is in no risk set, and is left out."
                )
            keep &= ~instant
        if not keep.any():
            raise DataError("No life is ever at risk: every row has a count of 0, or leaves as it enters.")
        kept = slice(None) if keep.all() else keep
        return cls(exits[kept], event[kept], None if entry is None else entry[kept], weights[kept], kept)

    def select(self, chosen: NDArray[Any]) -> Self:
        """The chosen lives, such as one group, or all of them in a new order."""
        entry = None if self.entry is None else picked(self.entry, chosen)
        return type(self)(picked(self.time, chosen), self.event[chosen], entry, picked(self.weights, chosen), chosen)


def picked(values: NDArray[Any], chosen: Any) -> NDArray[Any]:
    """``values[chosen]``. To put them all in a new order, it is quicker to take from a fresh copy, in the cache."""
    is_new_order = np.shape(chosen) == values.shape and chosen.dtype == np.intp
    return values.copy().take(chosen) if is_new_order else values[chosen]
