"""The English words that tables use for their columns, sexes, years, measures and units."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

Head = dict[str, str]  # what a heading says: its measure, sex, year and so on

# The flags that the readers add to a row.
BEFORE, AFTER = "before border change", "after border change"
ALL_AGES, UNKNOWN_AGE, OPEN_AGE = "all ages", "unknown age", "open age"
YOUNGER, COMPLETE = "and younger", "no remainder in total"

COUNTS = ("population", "deaths", "births", "exposure", "emigrants", "immigrants", "migrants")
UNITS = {"_hundreds": 1e2, "_thousands": 1e3, "_millions": 1e6, "_billions": 1e9, "_percent": 0.01}
UNITS |= {f"_per_{10**n}": 1 / 10**n for n in range(2, 7)}
YEAR = r"(?:1[6-9]|2[0-2])\d\d"
MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_PERIODS = (
    rf"({YEAR}) ?(?:-|/|to) ?(?:{YEAR}|\d\d)"
    rf"|({YEAR})(?:[-/.]\d\d?[-/.]\d\d?(?:[ t][\d:.z+]+)?|[- ]?[qms]\d\d?|\.5)"
    rf"|\d\d?[-/.]\d\d?[-/.]({YEAR})"
    rf"|(?:\d\d?(?:st)?[ -])?(?:{MONTHS})[a-z.]*[ -](?:\d\d?,? )?({YEAR})"
)
SEXES = {"female": "females?|wom[ae]n|girls", "male": "males?|men|boys"}
_EITHER = "|".join(SEXES.values())
_BOTH = rf"(total |all )?(both sexes|({_EITHER}) and ({_EITHER}))( combined| total)?"
_TOTAL = r"(all|total) (sexes|persons|genders?|sex)|total|all|both|persons"
_ROLES = {
    "width": r"width|age ?(grp |group )?(span|width|int|interval n)|interval width",
    "end": r"age (end|to|max|upper|high)|(end|max|upper) age",
    "age": (
        r"((exact|single|mothers?|mother s|start|min|lower|\w+ year|single year of) )?"
        r"(ages?|durations?)( ?(groups?|grp|class(es)?|bands?|range|interval|label|category|start"
        r"|from|min|lower|low|x|years?|yrs|months|completed|last birthday|\w+ year))*"
        r"( (at|of|in|since) [a-z\d ]+)?|x"
        r"|(open )?(birth )?interval( in)?( years| months)?|(years|months|time) since [a-z ]+"
    ),
    "year": r"(calendar |census |ref |reference |time )?(years?|yr|period|date)|time( label)?",
    "sex": r"sex|sexes|gender",
    "area": (
        r"(ref |reference )?area|geo(graphy( place .*)?|political entity.*)?|entity|pop name"
        r"|(country|area|region|location|state|province|county|district|territory|place)( name)?"
        r"|(region subregion )?country or area"
    ),
    "measure": r"measure|(demographic )?indicator( name)?|variable|indic de|statistics?|element",
    "value": r"(obs |observation )?values?",
    "flag": r"(obs )?flags?|(obs|conf) status|symbol|(foot)?notes?|comments?|remarks?",
    "unit": r"units?( of)?( measure)?|uom",
    "scale": r"(unit )?mult(iplier)?|scale|(scalar |scaling )?factor|power code",
}
_MEASURES = {
    "population": r"pop|((estimated )?resident )?populations?( size| estimates?| counts?)?",
    "deaths": r"deaths?( counts?)?",
    "births": r"(live )?births?",
    "exposure": r"exposures?( to risk)?|person years",
    "emigrants": r"emigrants|emigrations?",
    "immigrants": r"immigrants|immigrations?",
    "migrants": r"migrants",
    "ex": r"life expectancy|lifexp|expectation of life",
    "asfr": r"asfr|(age specific )?fertility( rates?)?",
    "tfr": r"tfr|total fertility( rates?)?",
    "mx": r"deathrate|central death rate",
    "qx": r"probdeath|probability of dying",
    "px": r"probsurv",
    "lx": r"survivors",
    "Lx": r"pylived",
    "Tx": r"totpylived",
}
_WHOM = r"( (of )?(persons?|people|population|inhabitants|women))?"
_UNIT_WORDS = {
    "_per_1000000": r"per (1 ?000 ?000|(1 |one )?million)",
    "_per_100000": r"per (100 ?000|(100|hundred) thousand|lakh)",
    "_per_10000": r"per (10 ?000|(10|ten) thousand)",
    "_per_1000": r"per (1 ?000|thousand|mille)",
    "_per_100": r"per (100|hundred)",
    # Multiples with no name of their own, which must not pass for the thousands inside them.
    "_multiple": r"(?<!table )((tens?|hundreds?|100?)( of)? (thousands?|millions?)|in 100? ?000s?)"
    r"|100? ?000(?= pe)|lakhs?|crores?",
    "_thousands": r"(in )?(thousands|(?<!nearest )thousand(?= pe|$)|ths|(1 ?)?000s)|(in|x) ?1 ?000"
    r"|(?<!of )1 ?000(?= pe)|(in )?(thous|thsd)",
    "_millions": r"(in )?(millions|mln|(?<!nearest )million(?= pe|$))",
    "_billions": r"(in )?billions",
    "_hundreds": r"(in )?hundreds",
    "_percent": r"(in )?per ?cent(ages?)?|^pc$",
}
_SYMBOLS = {"t": "Tx", "s": "Sx"}
_PLAIN_LETTERS = dict.fromkeys(map(ord, "‐‑‒–—―−"), "-") | dict.fromkeys(map(ord, "¹²³⁰⁴⁵⁶⁷⁸⁹"))


@lru_cache(maxsize=4096)
def clean(text: str) -> str:
    """Trim a cell, and undo what is added to keep it as text or as a number."""
    if not text or text.replace(".", "").isdigit():
        return text
    text = " ".join(unicodedata.normalize("NFC", text.strip("\ufeff\u200b")).split())
    return re.sub(r"""^="(.*)"$|^'(?=[-=+@\d<>])(.*)|^(\d+\.\d+)e0$""", r"\1\2\3", text)


def fold(text: str) -> str:
    """Drop case, raised footnote marks and the differences between dashes."""
    return unicodedata.normalize("NFKC", text.translate(_PLAIN_LETTERS)).casefold()


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Reduce a heading to lower-case words."""
    text = fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Za-z])(?=\d{4})", " ", text))
    text = re.sub(r"\((['’]?|x? ?1[ ,]?)000s?\)|['’]000s?|× ?1[ ,]?000", " thousands ", text)
    text = re.sub(r"(?<=[a-z]) ?[&+] ?(?=[a-z])", " and ", text)
    text = text.replace("%", " percent ").replace("‰", " per 1000 ")
    return " ".join(re.findall(r"[^\W_]+", text))


def look_up(vocabulary: dict[str, str], words: str) -> str:
    """Find the entry of a vocabulary that some words spell."""
    return next((key for key, form in vocabulary.items() if re.fullmatch(form, words)), "")


@lru_cache(maxsize=4096)
def role_of(heading: str) -> str:
    """Say what a column holds, if its heading is a usual one. A bracket may follow the name."""
    if len(heading) > 80:  # a sentence
        return ""
    return look_up(_ROLES, plain(heading)) or look_up(_ROLES, plain(re.split(r"[(\[]", heading)[0]))


def sex_of(label: str) -> str:
    """Return ``female``, ``male`` or ``total`` for a label that names one, or its initial."""
    forms = {"female": SEXES["female"] + "|f|w", "male": SEXES["male"] + "|m"}
    return look_up(forms | {"total": f"{_BOTH}|{_TOTAL}|t|b"}, plain(label))


def sexes_in(text: str) -> set[str]:
    """List the sexes that a text mentions, except as the base of a rate."""
    words = split_unit(plain(text))[1]
    return {sex for sex, form in SEXES.items() if re.search(rf"\b({form})\b(?! s\b| head)", words)}


def single_year(label: str) -> re.Match[str] | None:
    """Split a label such as ``2011+`` or ``Y2020 (p)`` into the year and any mark after it."""
    text = re.sub(r"^(\d)[., ](\d{3})$", r"\1\2", fold(label))  # a number format made it 2,020
    year = rf"(?:x|y|yr|year|mid)?[ _-]?({YEAR})(?:[.,]0+)?(?: \[yr\d+\])?"
    return re.fullmatch(rf"{year} ?([-+]|\*+|[pre]|[(\[]\w{{1,12}}[)\]]|)", text)


def year_of(label: str) -> str:
    """Return the first year of a year, a span or a date, and nothing for any other label."""
    if found := single_year(label):
        return found[1]
    found = re.fullmatch(_PERIODS, fold(label))
    return found[found.lastindex or 0] if found else ""


def year_flag(label: str) -> str:
    """Return the flag for any mark after a year."""
    mark = found[2].strip("()[]") if (found := single_year(label)) else ""
    return {"-": BEFORE, "+": AFTER}.get(mark, mark)


@lru_cache(maxsize=4096)
def split_unit(words: str) -> tuple[str, str]:
    """Take a unit such as thousands out of plain words, as the suffix for a measure."""
    for suffix, form in _UNIT_WORDS.items():
        rest, found = re.subn(rf"\b({form}){_WHOM}\b", " ", words)
        if found:
            return suffix, " ".join(rest.split())
    return "", words


def unit_in(text: str) -> str:
    """Return the suffix for the unit that a text gives, if any."""
    return split_unit(plain(text))[0]


def unit_of(measure: str) -> str:
    """Return the suffix of a measure's name that gives its unit, if any."""
    return next((suffix for suffix in _UNIT_WORDS if measure.endswith(suffix)), "")


def with_unit(measure: str, unit: str) -> str:
    """End a measure's name with a unit, unless it has one."""
    return measure if unit_of(measure) else measure + unit


def known_measure(words: str) -> str:
    """Return the usual name of a measure that is given in plain words, or by its symbol."""
    symbol = r"(?:n ?|.{9,} )?([mqpaldets]) ?x(?: n)?(?: abridged| complete)?"
    if found := re.fullmatch(symbol, words):
        return _SYMBOLS.get(found[1], found[1] + "x")
    return look_up(_MEASURES, re.sub(r"^(number|no) of | by .*| (number|persons)$", "", words))


def is_measure(label: str) -> bool:
    """Tell whether a label is one of the usual measures, in any unit."""
    return bool(known_measure(split_unit(plain(label))[1]))


def contradicts(stated: str, given: str) -> bool:
    """Tell whether two names are surely of different measures."""
    if is_rate(stated) and is_count(given):
        return True
    return is_measure(stated) and is_measure(given) and not given.startswith(stated)


def measure_name(label: str, words: str | None = None) -> str:
    """Name a measure in lower case, with its unit as a suffix. A mere "value" has no name."""
    if symbol := re.match(r"n?[mqpaldet]x(?= [-–] )", label, re.I):  # "nqx - probability of dying"
        words = symbol[0].lower()
    unit, words = split_unit(plain(label) if words is None else words)
    if re.fullmatch(r"(obs |observation )?values?|persons|(numbers?|no)( of)?|units?", words):
        return unit
    name = known_measure(words) or words.replace(" ", "_")
    if name in ("lx", "dx") and re.search(r"L[ _(]?x|^D[_(]?x", label):  # Dx may be an actuary's
        name = name.capitalize()
    return name + unit


def read_headings(cells: list[str]) -> list[Head]:
    """Read a row of headings together, since M is male only beside F, and Total beside either."""
    texts = [re.sub(r"^(pop|deaths?)(?=(fe)?male$|total$)", r"\1 ", plain(cell)) for cell in cells]
    if {"m", "f"} <= set(" ".join(texts).split()) and "h" not in texts:
        texts = [re.sub(r"\b[mft]\b(?! x)", lambda x: sex_of(x[0]), text) for text in texts]
    is_sexed = any(len(sexes_in(text)) == 1 for text in texts)
    # In capitals, a life table has LX twice. The one after DX is Lx.
    cells = "\t".join(cells).replace("DX\tLX", "DX\tLx").split("\t")
    return [_heading(cell, text, is_sexed) for cell, text in zip(cells, texts, strict=True)]


@lru_cache(maxsize=4096)
def _heading(cell: str, text: str, is_sexed: bool) -> Head:
    """Split a heading such as "Deaths, males 2020" into a measure, a sex and a year."""
    if year_of(cell):
        return {"year": cell}
    if role_of(cell) in ("age", "year", "sex") and "_at_" not in cell:  # over ages, years or sexes
        return {}
    head, (unit, rest) = {}, split_unit(text)
    if len(years := re.findall(rf"\b{YEAR}\b", rest)) == 1:
        head["year"], rest = years[0], re.sub(rf"\b({years[0]}|year)\b", "", rest).strip()
    if found := re.search(rf"\b(of )?({_BOTH})\b", rest):
        head["sex"], rest = "total", rest.replace(found[0], "")
    elif len(sexes_in(rest)) == 1 and not re.search(r"men per|males per", text):
        head["sex"], rest = sexes_in(rest).pop(), re.sub(rf"\b(of )?({_EITHER})\b", "", rest)
    elif not rest.startswith("total fert"):
        without = re.sub(rf"\b({_TOTAL})\b", "", rest).strip()
        if is_sexed and without != rest:
            head["sex"] = "total"
        if is_sexed or not without or known_measure(without):
            rest = without
    return head | {"measure": measure_name(cell, " ".join(rest.split())) + unit}


def join_measures(upper: str, lower: str) -> str:
    """Name a measure from two headings, of which the lower may give only the unit."""
    unit = unit_of(lower) or unit_of(upper)
    upper, lower = (name.removesuffix(unit_of(name)) for name in (upper, lower))
    parts = [upper] if lower in ("rates", "years", upper) else [upper, lower]
    return "_".join(filter(None, parts)) + unit


def titled_measure(titles: list[str]) -> str:
    """Return the one measure that titles name. Those that say "by" or "age" come first."""
    chief = [title for title in titles if re.search(r"\b(by|ages?)\b", plain(title))]
    names = set().union(*map(_measures_in, chief)) or set().union(*map(_measures_in, titles))
    return names.pop() if len(names) == 1 else ""


def _measures_in(title: str) -> set[str]:
    """List the measures that a title names. Any other rate or share is listed with no name."""
    text = re.sub(
        r"population (division|prospects|register)|\bsources?\b.*|^pop db.*", "", plain(title)
    )
    if known := known_measure(split_unit(text)[1]):
        return {known}
    if "fertility rate" in text and not re.search("total fert|general fert|percent", text):
        return {"asfr"}
    subject = re.split(r"\bby\b", text)[0]
    found = {x for x in ("ex", "lx", *COUNTS) if re.search(rf"\b({_MEASURES[x]})\b", subject)}
    if is_rate(text.replace(" ", "_")) or re.search(r"percent|\b(net|share|growth)\b", text):
        return found & {"ex", "lx"} or {""}
    return found


def titled_sexes(titles: list[str]) -> set[str]:
    """List the sexes that titles name, though not in a source's name or as the base of a share."""
    aside = r"sources?|ministry|department|office|survey|(ex|in)cluding|(ratio|share|percent\w*) of"
    text = re.sub(rf"\b({aside})\b[^,;)\n]*", "", "\n".join(titles).lower())
    if re.search(rf"married to|\b({_EITHER}) (are|and (?!{_EITHER}))", text):  # others count too
        return set()
    both = re.search(r"both.sexes|\b(sex|gender)\W+(all|total)\b", text)
    return sexes_in(text) | ({"total"} if both else set())


def is_count(measure: str) -> bool:
    """Tell whether a measure is known to count people or events, so that its ages add up."""
    counted = "|".join((*COUNTS, "migration", "count"))
    form = rf"(?!share|percent|proportion|age_)((.*_)?({counted})|number_of_.*|[dLD]x)"
    return bool(re.fullmatch(form, measure.removesuffix(unit_of(measure)))) and not is_rate(measure)


def is_rate(measure: str) -> bool:
    """Tell whether a measure is known not to add up over ages."""
    said = r"n?[mqpaelST]x|asfr|tfr|rates?|ratios?|per|mean|median|average|probabilit\w+|survivors"
    return bool(re.search(rf"(^|_)({said}|expectancy|density)(_|$)", measure))


def several(given: Any) -> list[Any]:
    """Take one value or many as a list."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def listed(options: Iterable[object], most: int = 12) -> str:
    """List options for a message, leaving out the middle of a long list."""
    texts = [repr(x[:100]) if isinstance(x, str) else str(x).removesuffix(".0") for x in options]
    if len(texts) <= most:
        return ", ".join(texts)
    return f"{', '.join(texts[: most - 1])}, … {texts[-1]} ({len(texts)} in all)"


def blanks(labels: Iterable[str]) -> str:
    """Write a dictionary for advice, with a blank to fill in for each label."""
    return "{" + ", ".join(f"{x[:100]!r}: ..." for x in list(dict.fromkeys(labels))[:20]) + "}"
