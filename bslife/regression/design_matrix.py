"""The checked data of a regression: the lives, and their covariates centred and scaled."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from bslife.core.columns import Columns, Floats, Ints
from bslife.core.errors import DataError, listed
from bslife.core.lives import Lives, picked
from bslife.regression.covariates import Coding, Covariates, find_variables, refuse_repeats, role
from bslife.regression.formulas import in_python
from bslife.regression.new_rows import Passed, as_rows

BLOCK = 16_384  # this many lives' covariates fit in the processor's cache


@dataclass(frozen=True)
class Design:
    """``x`` has a row for each covariate and a column for each life, and holds (value - centre) / scale."""

    lives: Lives
    x: Floats
    centre: Floats
    scale: Floats
    coding: Coding
    passed: list[Passed]  # the variables whose names in new rows cannot be taken on trust

    @classmethod
    def checked(cls, covariates: Covariates, data: Any, **given: Any) -> tuple[Self, Columns]:
        """Check the covariates together with the time, event and other columns, which are returned too."""
        with in_python(covariates, data):
            variables, formula = find_variables(covariates, data)
        columns = Columns(data, **given, **{role(name): values for name, values in variables.items()})
        lives = Lives.from_columns(columns)
        if not lives.event.any():
            raise DataError("Every life is censored, so there is nothing to fit. Check that 1 marks an event.")
        with in_python(formula, data):
            coding, made = Coding.learn(columns, list(variables), formula, lives)
        refuse_repeats(coding.names)
        x = np.empty((len(made), len(lives.time)))
        centre, scale = np.empty((2, len(made)))
        for j, (name, column) in enumerate(zip(coding.names, made, strict=True)):
            x[j] = column
            centre[j] = x[j].mean()
            x[j] -= centre[j]
            # The standard deviation, unless that would make a rare 0/1 covariate enormous.
            scale[j] = max(np.sqrt(x[j] @ x[j] / len(x[j])), x[j].max() / 10, -x[j].min() / 10)
            if scale[j] <= 1e-13 * abs(centre[j]):
                raise DataError(f"The covariate {name!r} is constant (always {centre[j]:g}). {coding.remedy(name)}")
            x[j] /= scale[j]
        given = {name: values for name, values in variables.items() if not isinstance(values, str)}
        found = [Passed.of(columns, role(name), name, data) for name in given]
        # The names in a table or a dict are the user's own choice, and are doubted only if ``data`` belies them.
        is_series = isinstance(getattr(covariates, "name", None), str) and covariates.name in given
        passed = [each for each in found if each and (is_series or each.raw is not None)]
        return cls(lives, x, centre, scale, coding, passed), columns

    def reordered(self, rows: Ints) -> Self:
        """The same lives in a new order. This reorders x in place, which saves a copy, so drop the old design."""
        for values in self.x:
            values[:] = picked(values, rows)
        return replace(self, lives=replace(self.lives.select(rows), kept=self.lives.kept))

    def standardised(self, new_rows: Any) -> tuple[Floats, pd.DataFrame]:
        """The ``x`` of new rows, and those rows as a DataFrame."""
        new_rows, by_name = as_rows(new_rows, list(self.coding.levels))
        for each in self.passed if by_name else []:
            each.check(new_rows, "give the new values, as the fit had them, in an array")
        return (self.coding.apply(new_rows) - self.centre[:, None]) / self.scale[:, None], new_rows

    def refuse_redundant(self, spread: Floats, among: str = "") -> None:
        """Refuse the first covariate of which nothing is left, in this variance matrix, after the earlier ones."""
        names = self.coding.names
        for j, name in enumerate(names):
            slopes = np.linalg.solve(spread[:j, :j], spread[:j, j])
            if spread[j, j] - spread[j, :j] @ slopes < 1e-11:
                others = listed(repr(names[k]) for k in np.flatnonzero(np.abs(slopes) > 1e-6))
                fault = f"is redundant: it can be worked out from {others}" if others else "is constant"
                raise DataError(
                    f"The covariate {name!r} {fault}{among}, so its effect cannot be estimated. "
                    + self.coding.remedy(name)
                )


def weighted_square(x: Floats, weights: Floats) -> Floats:
    """The sum over the columns of x of weight * column * column', taken in blocks to avoid a copy of x.

    >>> weighted_square(np.array([[1.0, 2.0], [0.0, 1.0]]), np.array([-1.0, 9.0]))
    array([[35., 18.],
           [18.,  9.]])
    """
    total = np.zeros((len(x), len(x)))
    for start in range(0, len(weights), BLOCK):
        own = weights[start : start + BLOCK]
        block = x[:, start : start + BLOCK] * np.sqrt(np.abs(own))
        # Of a matrix times its own transpose, numpy works out only half.
        total += (block * np.sign(own) if own.min() < 0 else block) @ block.T
    return total
