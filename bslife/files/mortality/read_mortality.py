"""Reading a published mortality table, whoever published it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import pandas as pd

from bslife.core.errors import DataError, listed, unknown, warn
from bslife.core.options import check_count
from bslife.files.columns.conversion import Choices
from bslife.files.layout.separators import Grid, find_separator, split
from bslife.files.mortality import joining, plain_tables, publishers, soa
from bslife.files.mortality.sheet import Sheet, unknown_format
from bslife.files.mortality.spellings import BY_COHORT, SERIES, SEXES, period_label, sex_label, without_scale
from bslife.files.opening.encodings import decode
from bslife.files.opening.paths import Source, is_workbook, name_of, read_bytes
from bslife.files.opening.workbooks import choose_sheet, read_sheets

Naming: TypeAlias = Mapping[str, str | int | Sequence[str | int]]

ROLES = ("age", "year", "sex", "width", "duration", *SERIES, "value", "selection_age", "attained_age")
OPTIONS = ("sheet", "decimal", "missing", "header", "footer", "separator", "encoding")


def read_mortality(
    path: Source | Sequence[Source],
    *,
    year: int | str | None = None,
    sex: str | None = None,
    series: str | Sequence[str | None] | None = None,
    table: int | None = None,
    columns: Naming | Sequence[Naming | None] | None = None,
    **options: Any,
) -> pd.DataFrame:
    r"""Read a published mortality table, ready for ``life_table``, ``compare_mortality`` and ``graduate``.

    The format is recognised by the content: the Human Mortality Database, ONS national life tables, the United
    States' CDC and SSA tables, the Society of Actuaries' XTbML or CSV, or a plain table of ages. A plain table may be
    a select table, or have a column for each year, or a block of rows for each series. A list of paths, such as those
    of deaths and of exposures, is joined on year, sex and age.

    The columns are ``year``, ``sex`` ("female", "male" or "total"), ``age``, ``width`` (inf for an open interval),
    and whichever the file has of ``qx``, ``mx``, ``lx``, ``ex``, ``deaths``, ``exposure`` and ``population``.
    A select table has ``duration``, missing on its ultimate rows. If the file's years are labels such as
    "2018-2020", these are in ``period``, and ``year`` is the middle one. The titles are in ``.attrs["notes"]``.

    - ``year`` (a year, a period's label or its middle year) and ``sex`` choose rows. If the file does not state
      its year or its sex, they fill that column, which is otherwise missing.
    - ``series`` says what the numbers are, if the file does not, or else chooses a column. Rates may have a unit,
      as in "qx per 1000".
    - ``columns`` names the columns whose headings are unknown or in doubt, as in ``{"age": "x", "qx": "AM92"}``: each
      by its heading, or its position counted from 1. With a list of paths, it and ``series`` may be lists.
    - ``table`` chooses, counting from 1, in a Society of Actuaries' file of several.
    - ``sheet``, ``decimal``, ``missing``, ``header``, ``footer``, ``separator`` and ``encoding`` are as in
      ``read_data``, and are needed only when a message asks for them.

    >>> import io
    >>> read_mortality(io.StringIO("Age;1000 qx, men;1000 qx, women\n0;4,2;3,5\n1-4;0,7;0,6\n"), sex="male", year=2020)
       year   sex  age  width      qx
    0  2020  male    0    1.0  0.0042
    1  2020  male    1    4.0  0.0007
    """
    for option in options:
        if option not in OPTIONS:
            raise unknown("option", option, ["year", "sex", "series", "table", "columns", *OPTIONS])
    if sex is not None and not sex_label(str(sex)):
        raise unknown("sex", sex, SEXES)
    if year is not None and not period_label(str(year)):
        raise DataError(f"year must be one year, such as 2019, or a period, such as '2018-2020', not {year!r}.")
    sex = None if sex is None else sex_label(str(sex))
    table = None if table is None else check_count("table", table, least=1)
    paths: list[Any] = list(path) if isinstance(path, list | tuple) else [path]
    kinds, namings = (_for_each(paths, role, given) for role, given in (("series", series), ("columns", columns)))

    frames, notes = [], []
    for source, (kind, per), naming in zip(paths, map(_series, kinds), map(_naming, namings), strict=True):
        name = name_of(source)
        parts = _parts(read_bytes(source), name, kind, table, options, columns=naming, sex=sex, per=per)
        frame = _only(joining.checked(pd.concat(parts.values(), ignore_index=True), name, list(parts)), name, kind)
        notes += [note for part in parts.values() for note in part.attrs["notes"]]
        given = {"period": period_label(str(year)), "sex": sex}
        frames.append(frame.assign(**{key: label for key, label in given.items() if label and not any(frame[key])}))
    name = listed(map(name_of, paths))
    frame = joining.chosen(frames[0] if len(frames) == 1 else joining.joined(frames, name), name, year, sex)
    frame.attrs["notes"] = list(dict.fromkeys(notes))
    if frame["year"].nunique() > 1 and any(map(BY_COHORT.search, notes)):
        warn(
            f"{name} speaks of cohorts, so its years may be years of birth. If so, choose one cohort with year=. "
            "Tables and projections need calendar years, as in table.assign(year=table['year'] + table['age'])."
        )
    return frame


def _for_each(paths: list[Any], role: str, given: Any) -> list[Any]:
    each = list(given) if isinstance(given, list | tuple) else [given] * len(paths)
    if not paths or len(each) != len(paths):
        raise DataError(f"Give at least one path, and either one {role}= or one for each path.")
    return each


def _series(series: object) -> tuple[str | None, float]:
    """A series and its unit. It may be spelt as in the names of the Human Mortality Database's files."""
    name, per = without_scale(str(series).lower().replace("exposures", "exposure"))
    if series is not None and name.strip() not in (joining.VALUES if per == 1 else ("qx", "mx")):
        raise unknown("series", series, [*joining.VALUES, "qx per 1000", "mx per 1000"])
    return None if series is None else name.strip(), per


def _naming(columns: Any) -> dict[str, list[str | int]]:
    """``columns=``, checked, with a list of headings or positions for each role."""
    if not isinstance(columns, Mapping | None):
        raise DataError(f"columns must be a dict, such as { {'age': 'x', 'qx': 2} }, not {columns!r}.")
    naming: dict[str, list[str | int]] = {}
    for role, chosen in (columns or {}).items():
        if role not in ROLES:
            raise DataError(f"In columns=, each key is a meaning, not a heading. {unknown('meaning', role, ROLES)}")
        naming[role] = [
            " ".join(column.split()) if isinstance(column, str) else check_count("A position", column, least=1)
            for column in (chosen if isinstance(chosen, list | tuple | range) and chosen else [chosen])
        ]
    return naming


def _only(frame: pd.DataFrame, name: str, series: str | None) -> pd.DataFrame:
    held = [column for column in joining.VALUES if column in frame]
    if series is not None and series not in held:
        advice = "Leave out series=; or, for several files, give a list with None for this one."
        raise DataError(f"{name} holds {listed(held)}, not {series}. {advice}")
    return frame.drop(columns=[column for column in held if series not in (None, column)])


def _parts(
    raw: bytes, name: str, series: str | None, table: int | None, options: dict[str, Any], **said: Any
) -> dict[str, pd.DataFrame]:
    """The table on each sheet that has one. Where a publisher's sheets are found, the others are its notes."""
    by_hand = bool(said["columns"]) or said["per"] != 1  # then it is a plain table, whoever published it
    choices = Choices(name, **{key: value for key, value in options.items() if key not in ("sheet", "encoding")})
    if is_workbook(raw):
        tabs = read_sheets(raw, name)
        if options.get("sheet") is not None:
            tabs = dict([choose_sheet(tabs, options["sheet"], name)])
        grids = {tab: _grid(rows, name) for tab, rows in tabs.items() if any(map(any, rows))}
    elif options.get("sheet") is not None:
        raise DataError(f"{name} is text, not a workbook, so it has no sheets. Leave out sheet=.")
    elif (text := decode(raw, name, options.get("encoding"))).lstrip().startswith("<"):
        if by_hand:
            raise DataError(f"{name} is XML, which has no columns or units to name. Leave those out.")
        return {"": soa.read_xtbml(text, name, series, table)}
    else:
        grids = {"": _split(text, name, choices.separator)}

    sheets = [
        Sheet(grid, replace(choices, name=f"{name}, sheet {tab!r}") if tab else choices, tab, **said)
        for tab, grid in grids.items()
    ]
    if exports := [sheet for sheet in sheets if soa.is_export(sheet) and not by_hand]:
        return {sheet.tab: soa.read_export(sheet, series, table) for sheet in exports}
    if table is not None:
        raise DataError(f"table= chooses within XTbML or its CSV export, and {name} is neither. Leave it out.")
    several = f"To read one sheet alone, give sheet= as one of {listed(map(repr, grids), 20)}. " * (len(sheets) > 1)
    try:
        for reader in [plain_tables.read] if by_hand else [*publishers.READERS, plain_tables.read]:
            if parts := {sheet.tab: part for sheet in sheets if (part := reader(sheet, series)) is not None}:
                return parts
    except DataError as error:
        raise DataError(f"{error} {several}".strip()) from None
    if len(sheets) != 1 or not said["columns"]:
        advice = "If it has ages under some other heading, say where things are, as in columns={'age': 1, 'qx': 2}. "
        raise unknown_format(name, advice + several)
    return {sheets[0].tab: plain_tables.read_unheaded(sheets[0], series)}


def _split(text: str, name: str, separator: str | None = None) -> Grid:
    return publishers.hmd_as_issued(text) or split(text, separator or find_separator(text), name)


def _grid(rows: list[list[str]], name: str) -> Grid:
    """A sheet's cells. A text file that was opened in a spreadsheet may have each line whole in column A."""
    if sum(any(row[1:]) for row in rows) < min(2, len(rows) - 1):  # the title may have a tab in it
        text = "\n".join(" ".join(row).replace("\n", " ").strip() for row in rows).replace('"', "")
        return _split(text, name)
    return Grid(rows, list(range(1, len(rows) + 1)), None)
