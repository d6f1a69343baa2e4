"""A table as people save it gives the same values as a clean one. All numbers are invented."""

import datetime
import random
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from demomig import DataWarning, ReadError, age_by_year, by_age, read_table

pytestmark = pytest.mark.filterwarnings("error")
FILES = Path(__file__).parent / "files"
AGES = ["0", "1-4", "5-9", "10-14", "15+"]
VALUES = {
    (2019, "female"): [987, 4321.5, 15000, 1234567, 88],
    (2019, "male"): [1001, 4400, 16000.25, 1200000, 70],
    (2020, "female"): [990, 4300, 15100, 1234000, 90],
    (2020, "male"): [1010, 4410, 16100, 1200500, 75],
}


def assert_clean(table):
    assert list(table) == ["year", "sex", "age", "width", "measure", "value"]
    assert len(table) == 20
    for (year, sex), values in VALUES.items():
        series = by_age(table, "population", sex=sex, year=year)
        assert series.to_dict() == dict(zip([0, 1, 5, 10, 15], values, strict=True))


def layout(name, ages=AGES):
    """The same twenty values in each of the ways that people lay them out."""
    by_row = [[age, *(values[i] for values in VALUES.values())] for i, age in enumerate(ages)]
    if name == "long":
        rows = [
            [str(y), s, a, v]
            for (y, s), vs in VALUES.items()
            for a, v in zip(ages, vs, strict=True)
        ]
        return [["Year", "Sex", "Age group", "Population"], *rows]
    if name == "merged labels":
        head, *rows = layout("long", ages)
        return [
            head,
            *(
                [row[0] * (i % 10 == 0), row[1] * (i % 5 == 0), *row[2:]]
                for i, row in enumerate(rows)
            ),
        ]
    if name == "compound headings":
        return [["age", *(f"pop_{sex}_{year}" for year, sex in VALUES)], *by_row]
    return [
        ["Year", "Sex", *ages, "Total"],
        *([str(y), s, *vs, sum(vs)] for (y, s), vs in VALUES.items()),
    ]


LAYOUTS = ["long", "merged labels", "compound headings", "ages across"]
SPELLINGS = [
    AGES,
    ["Under 1", "1–4", "5–9", "10–14", "15 and over"],
    ["<1", "1 to 4 years", "5 to 9 years", "10 to 14 years", ">15"],
    ["0-1", "1-5", "5-10", "10-15", "15 and above"],
    ["Less than 1 year", "1 - 4", "5 - 9", "10 - 14", ">14"],
    ["0", "1", "5", "10", "15"],
    ["0", "01-Apr", "05-Sep", "Oct-14", "≥15"],
    ["0", "1/4/2024", "5/9/2024", "10/1/2014", "15 or more"],
]


def untidy(rng):
    separator = rng.choice(",;\t")
    decimal, group = rng.choice([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0")])
    name = rng.choice(LAYOUTS)
    rows = layout(name, rng.choice(SPELLINGS))
    rows.insert(rng.randrange(3, len(rows)), [])
    above = [
        ["Table 3. Population by age, sex and year"],
        *rng.choice([[], [[]], [["Made", "today"]]]),
    ]
    below = rng.choice([[], [[], ["Source: census, 2021"]], [[], ["1", "Provisional figures."]]])
    case = rng.choice([str, str.upper, str.lower])

    def cell(value):
        if not isinstance(value, str):
            value = f"{value:,}".translate({ord(","): group, ord("."): decimal})
        return f'"{case(value)}"' if separator in value else case(value)

    text = "".join(separator.join(map(cell, row)) + "\n" for row in above + rows + below)
    text = text.replace("\n", rng.choice(["\n", "\r\n", "\r"]))
    encodings = ["utf-8", "utf-8-sig", "utf-16", "utf-32"] + ["cp1252"] * ("≥" not in text)
    return text.encode(rng.choice(encodings))


def test_untidy_files_give_the_clean_result(read):
    for seed in range(60):
        assert_clean(read(untidy(random.Random(seed))))


def test_a_long_file_may_have_text_in_only_some_of_its_numbers(read):
    rows = "".join(f"A{i // 100};{i % 100};1,234\n" for i in range(300_000))
    table = read(f"area;age;count\nOz;0+;0,5\n{rows}Ev;0+;1.234 p\nSource: invented\n")
    assert table["value"].value_counts().to_dict() == {1.234: 300_000, 0.5: 1, 1234: 1}


def test_damaged_files_never_crash(read):
    rng = random.Random(1)
    outcomes = set()
    for _ in range(150):
        data = bytearray(untidy(rng))
        for _ in range(3):
            start = rng.randrange(len(data))
            data[start : start + rng.choice([0, 1, 8, 60])] = rng.choice(
                [b"", b'"', b",", b"\n", b"9"]
            )
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            try:
                outcomes.add(type(read(bytes(data))))
            except ReadError as error:
                outcomes.add(str(error).split(":")[0])
    assert outcomes == {pd.DataFrame, "mine.csv"}


@pytest.mark.parametrize("name", LAYOUTS)
def test_workbooks(read, name):
    dates = [datetime.date(2024, 4, 1), datetime.date(2024, 9, 5), datetime.date(2014, 10, 1)]
    rows = [["Population"], [], *layout(name, [0, *dates, "15+"])]
    assert_clean(read([[None, *row] for row in rows]))


def test_a_stored_number_is_never_ambiguous_and_several_sheets_need_a_choice(read):
    book = {
        "All": [["age", "deaths"], [0, 1.234], ["1+", "2,5"]],
        "Men": [["age", "deaths"], ["0+", 8]],
    }
    with pytest.raises(ReadError, match="choose sheet= from 'All', 'Men'"):
        read(book)
    assert read(book, sheet="All")["value"].tolist() == [1.234, 2.5]
    assert by_age(read(book, sheet=2), sex="male")[0] == 8


@pytest.mark.parametrize(
    ("labels", "ages", "widths"),
    [
        ("0-1|1-2|2-3|3 and above", [0, 1, 2, 3], [1, 1, 1, np.inf]),
        ("0-1|1-4|5-9|10+", [0, 1, 5, 10], [1, 4, 5, np.inf]),
        ("75-79|80-84|>85", [75, 80, 85], [5, 5, np.inf]),
        ("76-80|81-85|>85", [76, 81, 86], [5, 5, np.inf]),
        ("83|84|over 85", [83, 84, 85], [1, 1, np.inf]),
        ("0-4|5-9|10", [0, 5, 10], [5, 5, np.inf]),
        ("0|1|5|15|25", [0, 1, 5, 15, 25], [1, 4, 10, 10, np.inf]),
        ("0 years|5 years|10 years", [0, 5, 10], [5, 5, np.inf]),
        ("[0,5)|[5,10)|10-", [0, 5, 10], [5, 5, np.inf]),
        ("0-5 months|6-11 months|12-23 months|24+ months", [0, 0.5, 1, 2], [0.5, 0.5, 1, np.inf]),
        ("0-0.5|0.5-1|1+", [0, 0.5, 1], [0.5, 0.5, np.inf]),
        ("0-1|01-Feb|02-Mar|3+", [0, 1, 2, 3], [1, 1, 1, np.inf]),
        ("0-4|45540|10+", [0, 5, 10], [5, 5, np.inf]),
    ],
)
def test_labels_are_settled_against_each_other(read, labels, ages, widths):
    table = read("duration;count\n" + "".join(f"{label};7\n" for label in labels.split("|")))
    assert (table["age"].tolist(), table["width"].tolist()) == (ages, widths)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("1,234|0,567", [1.234, 0.567]),
        ("1,234|12,5", [1.234, 12.5]),
        ("1,234|1,234,567", [1234, 1234567]),
        ("1,234|2.5", [1234, 2.5]),
        ("1.234|2,5", [1234, 2.5]),
        ("1,230|987", [1230, 987]),
        ("1 234,567|1,234", [1234.567, 1.234]),
        ("1 234.567|1,234", [1234.567, 1234]),
        ("1'234|12,34,567", [1234, 1234567]),
        ("−1 234|1.5E-3", [-1234, 0.0015]),
        ("12.5%|7*", [0.125, 7]),
    ],
)
def test_numbers_are_settled_from_the_rest_of_the_file(read, cells, values):
    first, second = cells.split("|")
    assert read(f"age;count\n0;{first}\n1+;{second}\n")["value"].tolist() == values


def test_evidence_far_down_the_file_settles_the_top(read):
    rows = "".join(f"{year};0+;1.234\n" for year in range(1600, 2100))
    assert read(f"year;age;count\n{rows}2100;0+;1.234.567\n")["value"].iloc[0] == 1234
    assert read(f"year;age;count\n{rows}2100;0+;1.25\n")["value"].iloc[0] == 1.234


@pytest.mark.parametrize(
    ("text", "factor"),
    [
        ("Age,mx (‰)\n0+,1.5", 1e-3),
        ("Age,mx per 10 000\n0+,1.5", 1e-4),
        ('Age,"mx per 1,000,000"\n0+,1.5', 1e-6),
        ("Age,qx (%)\n0+,1.5", 0.01),
        ("Age,qx (%)\n0+,1.5%", 0.01),
        ("Age,qx\n0+,1.5%", 0.01),
        ("Probability of dying (per cent)\nAge,2020\n0+,1.5", 0.01),
        ("Number and percentage of births\nAge,Births\n0+,1.5", 1),
        ("Age,Population ('000)\n0+,1.5", 1e3),
        ("Population, 1000 persons\nAge,2020\n0+,1.5", 1e3),
        ("A sample of 1000 persons\nAge,2020\n0+,1.5", 1),
        ("Age,Magnitude,Population\n0+,Millions,1.5", 1e6),
        ("Age,Unit multiplier,Population\n0+,3,1.5", 1e3),
        ("Town,Age,Deaths\nThousand Oaks,0+,1.5", 1),
        ("Age,Population\n0+,1.5\nNote: figures in thousands", 1e3),
        ("Age,Population\n0+,1.5\nNote: thousands left after the storm", 1),
        ("Age,Population\n0+,1.5\nNote: rounded to the nearest thousand", 1),
    ],
)
def test_a_stated_unit_is_applied(read, text, factor):
    assert by_age(read(text + "\n"))[0] == pytest.approx(1.5 * factor)


def test_probabilities_in_per_cent():
    assert by_age(read_table(FILES / "percent.csv"), "qx", sex="male")[0] == 0.025


def test_eurostats_newer_flags():
    table = read_table(FILES / "estat_demo_magec.tsv")
    assert table["value"].tolist() == [0, 3, 90, 7, 7, 95]
    assert table["flag"].tolist() == ["m", "", "open age", "bdm", "p@P", "open age; p"]


def test_the_code_na_is_a_country_and_never_joins_the_one_above():
    file = FILES / "na_code.csv"
    for source in (file, pd.read_csv(file, keep_default_na=False)):
        assert read_table(source).groupby("area")["value"].sum().tolist() == [80, 800, 8000]
    with pytest.raises(ReadError, match=r"line 5: this row has no area.*keep_default_na=False"):
        read_table(pd.read_csv(file))


@pytest.mark.parametrize(
    ("title", "sex"),
    [
        ("Deaths by age: men", "male"),
        ("Sex,Females\nUnit,Number", "female"),
        ('"Population (both sexes combined), by age"', "total"),
        ("Sex: M/F", None),
        ("Deaths of males and females", None),
        ('"Births per 1,000 women, by age"', None),
        ("Deaths in the Isle of Man and Malé", None),
        ("Ministry of Women\nDeaths by age", None),
        ("Women's Hospital: deaths by age", None),
        ("Share of women, by age", None),
    ],
)
def test_a_title_gives_the_sex_only_if_it_states_one(read, title, sex):
    table = read(f"{title}\n\nAge,2020\n0,1\n1+,2\n")
    assert set(table.get("sex", [None])) == {sex}


@pytest.mark.parametrize(
    ("title", "measure"),
    [
        ("Population statistics\nDeaths by age", "deaths"),
        ("Mortality rates by age\nResident population", "value"),
        ("Population growth by age", "value"),
        ("POP/DB/01", "value"),
    ],
)
def test_a_title_names_the_measure_only_on_good_evidence(read, title, measure):
    assert set(read(f"{title}\nAge,2020\n0,1\n1+,2\n")["measure"]) == {measure}


@pytest.mark.parametrize(
    ("headings", "sexes"),
    [
        ("M,F", ["male", "female"]),
        ("pop_f,pop_m", ["female", "male"]),
        ("Risk of men,Risk of all", ["male", "total"]),
        ("Males and females,Boys", ["total", "male"]),
        ("H,M", []),
        ("M,K", []),
        ("Males per 100 females,Total", []),
    ],
)
def test_a_heading_gives_the_sex_only_if_it_states_one(read, headings, sexes):
    assert list(read(f"Age,{headings}\n0+,1,2\n").get("sex", [])) == sexes


@pytest.mark.parametrize(
    "text",
    [
        "Year,10+,5-9,0-4\n2001,3,2,1",
        "Age,0,5,10\nDeaths,1,2,3",
        'Age,"Deaths\n(number)"\n0,1\n5,2\n10,3',
        "age_start,age_end,deaths\n0,4,1\n5,9,2\n10,,3",
        ",Age,Deaths\n0,0-4,1\n1,5-9,2\n2,10+,3",
        ",2020\n0-4,1\n5-9,2\n10+,3",
        "Age,Deaths\n0-4,1\n5-9,2\nTotal 0-9,3\n10+,3\nTotal,6",
        "Age,Deaths,Checked by\n0-4,1,AB\n5-9,2,CD\n10+,3,AB\nTotal,6,",
        "Area,Age,Deaths\nOZ,0-4,1\nOz.,5-9,2\nOz,10+,3\nTotal,,6",
        "Age,Deaths\n0-4,1\n5-9,2\n10+,3\nSource: invented\nTotal,6",
        "Age   Deaths\n0-4    1\n5-9    2\n10+    3",
    ],
)
def test_other_ways_to_write_one_series(read, text):
    assert by_age(read(text + "\n")).to_dict() == {0: 1, 5: 2, 10: 3}


def test_a_life_table_in_capitals_keeps_lx_and_Lx_apart(read):
    assert read("AGE,LX,DX,LX\n0+,100,100,500\n")["measure"].tolist() == ["lx", "dx", "Lx"]


def test_an_age_written_once_for_its_sexes(read):
    table = read(",,2020\n0-4,Male,1\n,Female,2\n5+,Male,3\n,Female,4\n")
    assert by_age(table, sex="female").to_dict() == {0: 2, 5: 4}


@pytest.mark.parametrize("name", ["Côte d’Ivoire", "Åland", "São Tomé", "Höfuðborg", "1–4 Oz"])
@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-16"])
def test_names_keep_their_accents(read, name, encoding):
    assert read(f"area,age,deaths\n{name},0+,1\n".encode(encoding))["area"][0] == name


def test_another_code_page_is_named(read):
    assert (
        read("area,age,n\nČesko,0+,1\n".encode("cp1250"), encoding="cp1250")["area"][0] == "Česko"
    )


def test_what_is_left_out_is_announced_if_it_held_anybody(read):
    with pytest.warns(
        DataWarning, match="line 4: the total is 300,253 but its ages add up to 300,003"
    ):
        read("Age,Population\n0,100001\n1+,200002\nTotal,300253\n")
    assert len(read("Age,Population\n0,100100\n1+,200200\nTotal,300400\n")) == 2  # it is rounded
    with pytest.warns(DataWarning, match="line 2: an age group partly overlaps"):
        read("age,deaths\n0-14,1\n10-19,2\n20+,3\n5-9,1\n")


def test_memory_is_in_proportion_to_the_file(read):
    read("age,deaths\n0+,1\n")
    tracemalloc.start()
    read("age,deaths\n0+,1\n")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5_000_000


LONG = pd.DataFrame(
    {
        "year": np.repeat([2019, 2020], 6),
        "sex": np.tile(np.repeat(["f", "m"], 3), 2),
        "age": ["0", "1-4", "5+"] * 4,
        "deaths": np.arange(12) / 7 + 1.234,
    }
)


@pytest.mark.parametrize(
    "frame",
    [
        LONG,
        LONG.sample(frac=1, random_state=1),
        LONG.convert_dtypes(),
        LONG.assign(age=pd.cut([0, 2, 9] * 4, [0, 1, 5, np.inf], right=False)),
        LONG.set_index(["year", "sex", "age"])["deaths"],
        LONG.pivot(index="age", columns=["year", "sex"], values="deaths"),
        LONG.pivot(index=["sex", "age"], columns="year", values="deaths"),
        LONG.pivot(index=["year", "sex"], columns="age", values="deaths"),
        LONG.pivot(index="year", columns=["sex", "age"], values="deaths"),
        pd.DataFrame([list(LONG), *LONG.to_numpy()]),
        read_table(LONG),
    ],
)
def test_a_dataframe_in_any_layout(frame):
    found = age_by_year(read_table(frame), sex="male")
    assert found.index.tolist() == [0, 1, 5]
    assert found.T.to_numpy().ravel() == pytest.approx(
        LONG.query("sex == 'm'")["deaths"], rel=1e-15
    )


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Cities of over 1 million\nAge,Deaths\n0,2\n1+,3\n", {"unit": "persons"}, {0: 2, 1: 3}),
        ("Table 1 (thsd.)\nAge,Deaths\n0,2\n1+,3\n", {}, {0: 2000, 1: 3000}),
        ("Age,qx x 1000\n0,5.5\n1+,1000\n", {}, {0: 0.0055, 1: 1}),
        ("Death rates per 1 million\nAge,mx\n0,20\n1+,3e4\n", {}, {0: 2e-5, 1: 0.03}),
        ("Children by age in months\nAge,N\n0-11,2\n12+,3\n", {}, {0: 2, 1: 3}),
        ("Deaths by age, months 1 to 6\nAge,N\n0-11,2\n12+,3\n", {}, {0: 2, 12: 3}),
        ("No.,Age,Deaths\n1,0,2\n2,1+,3\n", {}, {0: 2, 1: 3}),
        ("Area,Age,Deaths\nOz,0,2\n,1+,3\nOz total,,5\nGrand Total,,5\n", {}, {0: 2, 1: 3}),
        ("Year,Sex,Age,Deaths\n2019,Male,0,2\n,,1+,3\n,Total,,5\n", {}, {0: 2, 1: 3}),
    ],
)
def test_titles_row_numbers_and_subtotals_leave_the_figures_right(read, text, options, expected):
    assert by_age(read(text, **options)).to_dict() == pytest.approx(expected)


def test_a_label_may_be_written_once_for_several_labels_to_its_left(read):
    table = read("Area,Year,0-4,5+\nOz,2019,1,2\nEv,,3,4\nOz,2020,5,6\nEv,,7,8\n")
    assert by_age(table, area="Ev", year=2020).tolist() == [7, 8]


@pytest.mark.parametrize(
    "title", ["Women and children", "Men, women and children", "Married to men", "Males are in B"]
)
def test_a_sex_that_a_title_only_mentions_is_not_taken(read, title):
    assert "sex" not in read(f"{title}\nAge,Number\n0+,1\n")
