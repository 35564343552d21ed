import datetime
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import bslife as bs

HEADINGS = ["Year", "Age", "Female", "Male", "Total"]
BANDS = ["0", "1-4", "5-9", "10-14", "15-19", "20+"]
RATES, DEATHS = "Death rates (period 1x1)", "Deaths (period 1x1)"
EXPOSURE, POPULATION = "Exposure to risk (period 1x1)", "Population size (abridged)"


def hmd(title, rows, headings=HEADINGS):
    lines = ["".join(f"{cell:>12}" for cell in row) for row in [headings, *rows]]
    return io.StringIO("\n".join([f"Ruritania, {title}\tLast modified: 01 Apr 2020", ""] * bool(title) + lines))


def rows_for(*years, ages=("0", "1", "2+"), scale=1):
    return [
        [year, age, *(scale * (100 * k + 10 * j + sex + 0.25) for sex in (1, 2, 3))]
        for k, year in enumerate(years)
        for j, age in enumerate(ages)
    ]


def life_table_file(title):
    headings = ["Year", "Age", "mx", "qx", "ax", "lx", "dx", "Lx", "Tx", "ex"]
    rows = [
        [2000, 0, 0.5, 0.4, 0.5, 100000, 40000, 80000, 100000, 1.0],
        [2000, "1+", 3.0, 1, 0.33, 60000, 60000, 20000, 20000, 0.33],
    ]
    return hmd(title, rows, headings)


@pytest.mark.parametrize(
    "title, series",
    [
        (RATES, "mx"),
        ("Death rates (cohort 1x1)", "mx"),
        (DEATHS, "deaths"),
        (EXPOSURE, "exposure"),
        (POPULATION, "population"),
    ],
)
def test_the_title_names_the_series(title, series):
    table = bs.read_mortality(hmd(title, rows_for(2000, 2001)), year=2001, sex="male")
    assert table.to_dict("list") == {
        "year": [2001] * 3,
        "sex": ["male"] * 3,
        "age": [0, 1, 2],
        "width": [1, 1, np.inf],
        series: [102.25, 112.25, 122.25],
    }
    assert table["year"].dtype == table["age"].dtype == np.int64
    assert title in table.attrs["notes"][0]


def test_without_a_title_the_series_is_asked_for():
    with pytest.raises(bs.DataError, match="series='mx'"):
        bs.read_mortality(hmd("", rows_for(2000)))
    assert "exposure" in bs.read_mortality(hmd("", rows_for(2000)), series="Exposures")
    with pytest.raises(bs.DataError, match="holds deaths, not mx"):
        bs.read_mortality(hmd(DEATHS, rows_for(2000)), series="mx")


@pytest.mark.parametrize("whom, sex", [("Females", "female"), ("Males", "male"), ("Total", "total")])
def test_a_life_table_has_its_sex_in_the_title_and_lx_is_not_years_lived(whom, sex):
    table = bs.read_mortality(life_table_file(f"Life tables (cohort 1x1), {whom}"))
    assert table.iloc[1].tolist() == [2000, sex, 1, np.inf, 1, 3, 60000, 0.33]


def test_a_sex_that_the_file_does_not_state_is_missing_or_the_users():
    assert bs.read_mortality(life_table_file(""))["sex"].isna().all()
    assert bs.read_mortality(life_table_file(""), sex="Men")["sex"].tolist() == ["male", "male"]
    with pytest.raises(bs.DataError, match="It has 'female'"):
        bs.read_mortality(life_table_file("Life tables (period 1x1), Females"), sex="male")


@pytest.mark.parametrize("year", [1954, "1954", "1950-1959", "1950–59"])
def test_a_run_of_years_is_chosen_by_its_label_or_its_middle(year):
    table = bs.read_mortality(hmd(RATES, rows_for("1940-1949", "1950-1959")), year=year)
    assert (set(table["year"]), set(table["period"]), table["mx"][0]) == ({1954}, {"1950-1959"}, 101.25)


def test_a_year_that_is_not_there_lists_those_that_are():
    with pytest.raises(bs.DataError, match="no year 1999. It has 2000 to 2002 and 2010"):
        bs.read_mortality(hmd(RATES, rows_for(2000, 2001, 2002, 2010)), year=1999)


def test_both_sides_of_a_change_of_territory_are_kept():
    rows = rows_for(2010, "2011-", "2011+")
    table = bs.read_mortality(hmd(POPULATION, rows))
    assert (len(table), set(table["year"]), set(table["period"])) == (27, {2010, 2011}, {"2010", "2011-", "2011+"})
    assert bs.read_mortality(hmd(POPULATION, rows), year="2011-")["population"][0] == 101.25
    with pytest.raises(bs.DataError, match=r"year='2011\+' or year='2011-'"):
        bs.read_mortality(hmd(POPULATION, rows), year=2011)
    with pytest.warns(bs.DataWarning, match="territory changed in 2011"):
        both = bs.read_mortality([hmd(POPULATION, rows), hmd(DEATHS, rows_for(2010, 2011))], year=2011)
    assert both.loc[0, ["deaths", "population"]].tolist() == [101.25, 201.25]


def test_files_are_joined_side_by_side_or_one_below_another():
    files = [hmd("", rows_for(2000, 2001)), hmd("", rows_for(2001, scale=8))]
    table = bs.read_mortality(files, series=["deaths", "exposure"], sex="female")
    assert_array_equal(table["deaths"], [1.25, 11.25, 21.25, 101.25, 111.25, 121.25])
    assert_array_equal(table["exposure"], [np.nan] * 3 + [10, 90, 170])
    sexes = [life_table_file(f"Life tables (period 1x1), {whom}") for whom in ("Males", "Females")]
    assert bs.read_mortality(sexes)["sex"].tolist() == ["female", "female", "male", "male"]


def test_files_that_disagree_are_not_joined():
    with pytest.raises(bs.DataError, match="disagree on width at age 1, female, 2000"):
        bs.read_mortality([hmd(DEATHS, rows_for(2000)), hmd(EXPOSURE, rows_for(2000, ages=BANDS))])
    with pytest.raises(bs.DataError, match="disagree on deaths"):
        bs.read_mortality([hmd(DEATHS, rows_for(2000)), hmd(DEATHS, rows_for(2000, scale=2))])


def test_lexis_triangles_are_refused():
    file = hmd("Deaths (Lexis triangle)", [[2000, 0, 2000, 1, 2, 3]], ["Year", "Age", "Cohort", *HEADINGS[2:]])
    with pytest.raises(bs.DataError, match="Lexis triangles"):
        bs.read_mortality(file)


def test_a_file_opened_whole_in_column_a(workbook):
    lines = [line.split("\t") for line in hmd(RATES, rows_for(2000)).read().split("\n")]
    assert bs.read_mortality(workbook({"Mx": lines}), sex="total")["mx"].tolist() == [3.25, 13.25, 23.25]


@pytest.mark.parametrize(
    "dates",
    [
        ["04-Jan", "09-May", "Oct-14"],
        [datetime.date(2024, 4, 1), datetime.date(2024, 9, 5), datetime.date(2014, 10, 1)],
    ],
)
def test_ages_that_a_spreadsheet_made_into_dates(workbook, dates):
    rows = [HEADINGS, *rows_for(2000, 2001, ages=[0, *dates, *BANDS[4:]])]
    with pytest.warns(bs.DataWarning, match="into dates"):
        table = bs.read_mortality(workbook({"Sheet": rows}), series="deaths", year=2001, sex="male")
    assert table["age"].tolist() == [0, 1, 5, 10, 15, 20]


rates = st.one_of(st.just("."), st.integers(0, 6_000_000).map(lambda n: n / 10**6))


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.lists(st.tuples(rates, rates, rates), min_size=11, max_size=11), st.booleans())
def test_rates_come_back_however_the_file_is_saved(saved, values, titled):
    values = [(0.0123, 0.0456, 0.0789), *values]
    keys = [(year, age) for year in (1999, 2000) for age in BANDS]
    rows = [[*key, *three] for key, three in zip(keys, values, strict=True)]
    title = [[f"Ruritania, {RATES}", "Last modified: 01 Apr 2020;  Methods Protocol: v6 (2017)"], []] * titled
    expected = np.array([[np.nan if value == "." else value for value in three] for three in values])
    for file in (saved([*title, HEADINGS, *rows]), hmd(RATES * titled, rows)):
        table = bs.read_mortality(file, series=None if titled else "mx")
        assert_array_equal(table.pivot(index=["year", "age"], columns="sex", values="mx"), expected)
        assert table["width"].tolist() == [1, 4, 5, 5, 5, np.inf] * 6


def test_a_title_with_no_blank_line_below_it_and_a_download_cut_short():
    text = hmd(DEATHS, rows_for(2000)).read().replace("\n\n", "\n")
    assert bs.read_mortality(io.StringIO(text), sex="total")["deaths"].tolist() == [3.25, 13.25, 23.25]
    with pytest.raises(bs.DataError, match="line 5 has 4 cells"):
        bs.read_mortality(io.StringIO(text[:-12]))


BY_BIRTH = "Age,1950,1951\n0,0.5,0.4\n1,0.2,0.1\n"


@pytest.mark.parametrize("title", ["Cohort mortality rates", "Rates by year of birth", "Birth cohorts 1950 and 1951"])
def test_years_of_birth_do_not_pass_silently_for_calendar_years(title):
    text = f"{title}\n\n{BY_BIRTH}"
    with pytest.warns(bs.DataWarning, match="years of birth") as caught:
        table = bs.read_mortality(io.StringIO(text), series="qx")
    advised = eval(str(caught[0].message).rpartition("as in ")[2].rstrip("."), {"table": table})
    assert bs.cohort_table(advised, 1950).table["qx"].tolist() == [0.5, 0.2]  # the first column, not the diagonal
    assert bs.period_table(advised, 1951).table["qx"].tolist() == [0.4, 0.2]
    assert bs.read_mortality(io.StringIO(text), series="qx", year=1950)["qx"].tolist() == [0.5, 0.2]


@pytest.mark.parametrize("title", ["Death rates (cohort 1x1)", "Exposure to risk (cohort 1x1)"])
def test_several_cohorts_of_the_database_are_warned_of(title):
    with pytest.warns(bs.DataWarning, match="years of birth"):
        bs.read_mortality(hmd(title, rows_for(1900, 1901)))


def test_a_period_table_that_mentions_birth_is_not_taken_for_cohorts():
    text = f"Period rates, from which to find the expectancy at birth\n\n{BY_BIRTH}"
    assert bs.read_mortality(io.StringIO(text), series="qx")["year"].tolist() == [1950, 1950, 1951, 1951]
