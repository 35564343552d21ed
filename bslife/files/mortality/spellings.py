"""What publishers write for each series, sex and year: in headings, in cells and in titles."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

SERIES = ("qx", "mx", "lx", "ex", "deaths", "exposure", "population")
AT_SELECTION = r"(issue|entry|select(ion)?)age(x)?|age(x)?at(issue|entry|selection)(x)?"
# Each is matched against a heading in lower case, without its spaces, punctuation, sex or unit.
NAMES = {
    "age": r"x|(exact|attained|start(ing)?)?ages?(x|last(birthday)?|group|band|interval|class|range|from|start)?"
    rf"|âge|alter|edad|età|leeftijd|a[nl]b|agenearest(birthday)?|{AT_SELECTION}",
    "year": r"(calendar)?years?|period|jahr|année",
    "sex": r"sex|gender|geschlecht|sexe",
    "width": r"width",
    "duration": r"duration",
    "qx": r"(n|1|5|10)?qx?n?|(deaths?|mortality)prob(abilit(y|ies))?(n?qx)?|prob(abilit(y|ies))?of(dying|death).*"
    r"|(mortality|death)rates?n?qx",
    "mx": r"(n|1|5|10)?mxn?|m|central(death|mortality)?rates?(n?mx)?|(agespecific)?deathrates?(n?mx)?"
    r"|mortalityrates?n?mx",
    "lx": r"lx?|survivors(lx)?|(number|no)(of)?(surviving|survivors|lives|alive|living|leftalive)((at|to).*|lx)?",
    "ex": r"e[o0]?x|exo|e|(complete)?(lifeexpectancy|expectationoflife|expectancy)(ex|atage.*)?",
    "deaths": r"(numberof|observed|actual)?deaths(dx)?|deathcounts?",
    "exposure": r"(central)?(exposures?|exposed)(torisk)?(ex)?|ecx|exc|personyears(atrisk)?",
    "population": r"(midyear)?population(size)?|pop",
    "dx": r"n?dx",
}
POWER = r"(?P<per>1(?:00?)?[ ,.']000|10{2,6}|10\^\d)(?!\d)"
SCALE = re.compile(rf"(?:per|[x×*] ?(?=1)|^) ?{POWER}", re.I)
SCALE_WORDS = {r"‰|per ?(?:mille|thousand)": 1000, r"%|per ?cent": 100}
SEXES = {
    "female": r"females?|wom[ae]n|femmes?|frauen",
    "male": r"males?|m[ae]n|hommes?|männer",
    "total": r"total|both(?: sexes)?|persons|unisex|all",
}
EVERYONE = re.compile(r"\b(both sexes|total population|unisex)\b|\),? total\b|life table for [^:]*population:", re.I)
BY_COHORT = re.compile(r"\bcohorts?,? (\d+x|life tab|mortal|death|rates|qx)|years? of birth|birth (year|cohort)", re.I)
INITIALS = {"f": "female", "w": "female", "m": "male", "t": "total"}
PERIOD = r"(?P<first>\d{4})(?: ?(?:[-–—/]|to) ?(?P<last>\d{4}|\d\d))?"


class Heading(NamedTuple):
    """What a heading means."""

    name: str | None
    sex: str | None = None
    per: float = 1
    period: str | None = None
    text: str = ""  # as it is written
    capital: bool = False  # Lx, Ex and Mx, which mean other things than lx, ex and mx may
    basis: str = ""  # of an age: "selection" or "attained", if that is said
    below: bool = False  # it stands in the row of units
    by_user: bool = False


@lru_cache(maxsize=2000)
def meaning(heading: str) -> Heading:
    """What a column holds, for which sex, per how many, and in which year.

    >>> meaning("1000 q(x), Women")[:3], meaning("qx_m")[:2], meaning("Male 2019")[:4], meaning("L(x)").capital
    (('qx', 'female', 1000), ('qx', 'male'), (None, 'male', 1, '2019'), True)
    """
    if year := re.search(rf"(?:^X)?(?<!\d)(?=1[6-9]|2[01])({PERIOD})(?!\d)", heading):  # R writes X1990
        rest = re.sub(r"\(\)", "", heading.replace(year[0], "", 1)).strip(" ,_")
        undated = meaning(rest)
        if undated.name in SERIES or not rest or (undated.sex and not undated.name):
            return undated._replace(period=period_label(year[1]), text=heading)
    text = unicodedata.normalize("NFKC", re.sub(r"10([²³⁴⁵⁶])", r"10^\1", heading)).replace("\u030a", "")
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text).replace("_", " ").strip()
    text, per = without_scale(text)
    sex = None
    for name, words in SEXES.items():
        if sex is None and re.search(rf"\b(?:{words})\b", text, re.I):
            sex, text = name, re.sub(rf"\b(?:{words})\b", " ", text, flags=re.I)
    if sex is None and not _name(text) and (initial := re.search(r"^[fm]\b|\b[fm](?=\)?$)", text, re.I)):
        sex, text = INITIALS[initial[0].lower()], text[: initial.start()] + text[initial.end() :]
    known = _name(text)
    if known is None and re.search(r"[^\W\d]", text) and per == 1:
        sex = None  # a heading such as "Total cost" is about no sex
    capital = bool(re.fullmatch(r"\W*[nN\d]*[LEM]\W*[xX]?\W*n?\W*", text))
    selected = "[x]" in text or re.search(r"issue|entry|select", text, re.I)
    basis = "" if known != "age" else "selection" if selected else "attained" * ("attained" in text.lower())
    return Heading(known, sex, per, None, heading, capital, basis)


def without_scale(text: str) -> tuple[str, float]:
    """A heading less its "per 1,000", and that number."""
    if found := re.search(rf"per ?{POWER}", text, re.I) or SCALE.search(text.lstrip("([")):
        power = found["per"]
        per = 10 ** int(power[3:]) if "^" in power else int(re.sub(r"\D", "", power))
        rest = re.sub(r"\b(lives|people|population|person.years)\W*$", "", text.replace(found["per"], " ", 1))
        return re.sub(r"\bper\b|[×*]|(?<=[x)] )x(?= )", " ", rest, flags=re.I), per
    for words, per in SCALE_WORDS.items():
        if re.search(words, text, re.I):
            return re.sub(rf"(in )?(?:{words})", " ", text, flags=re.I), per
    return text, 1


def _name(text: str) -> str | None:
    text = text.lower()
    text = re.sub(r"(?<=\w)[\s(\[,]+(in )?(years?|yrs)\W*$" if "age" in text else r"\((in )?years\)", "", text)
    squeezed = re.sub(r"[\W_]", "", re.sub(r"\[note \d+\]", "", text))
    return next((name for name, pattern in NAMES.items() if re.fullmatch(pattern, squeezed)), None)


def sex_label(text: str) -> str | None:
    """The sex that a cell stands for, if that is all that it says.

    >>> sex_label("Women"), sex_label("M"), sex_label("1")
    ('female', 'male', None)
    """
    text = text.strip().lower()
    return next((sex for sex, words in SEXES.items() if re.fullmatch(words, text)), INITIALS.get(text))


def sex_in_title(title: str) -> str | None:
    """The sex that a title names, unless it names both or speaks of a blend.

    >>> [sex_in_title(title) for title in ("Table 3: females", "Men and women", "80% male blend", "Both sexes")]
    ['female', None, None, 'total']
    """
    named = [sex for sex in ("female", "male") if re.search(rf"\b(?:{SEXES[sex]})\b(?!['’])", title, re.I)]
    if not named:
        return "total" if EVERYONE.search(title) else None
    return named[0] if len(named) == 1 and not re.search(r"blend|% (fe)?male", title, re.I) else None


def year_in_title(title: str) -> str | None:
    """The year of a title such as "Life table for males: Ruritania, 2021". Other years may be those of publication."""
    found = re.search(rf"life table for [^:]+:\D*({PERIOD})", title, re.I)
    return period_label(found[1]) if found else None


def period_label(text: str) -> str | None:
    """A year or a run of years, in one spelling. A sign marks the two sides of a change of territory.

    >>> [period_label(text) for text in ("1999–01", "2015 to 2017", "2011+", "2020.0", "soon")]
    ['1999-2001', '2015-2017', '2011+', '2020', None]
    """
    text = re.sub(r"^-(\d{4})$", r"\1-", re.sub(r"[.,]0+$", "", text.strip()))  # Excel turns 2011- into -2011
    if re.fullmatch(r"\d{4}[-+]?", text):
        return text
    if not (match := re.fullmatch(PERIOD, text)):
        return None
    first, last = int(match["first"]), int(match["last"])
    last = first + (last - first) % 100 if len(match["last"]) == 2 else last
    return None if last < first else f"{first}-{last}".removesuffix(f"-{first}")


def middle_year(period: str) -> int:
    """The middle of a period, or the earlier of its two middle years.

    >>> middle_year("2015-2017"), middle_year("1950-1959"), middle_year("2011-")
    (2016, 1954, 2011)
    """
    return (int(period[:4]) + int(period[5:] or period[:4])) // 2
