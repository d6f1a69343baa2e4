"""What cannot be read for certain is refused, and advice is safe to follow as printed."""

import gzip
import inspect
import re
from pathlib import Path

import pytest

from demomig import ReadError, by_age, read_table, save_table
from demomig.errors import InputError
from demomig.readers import grid

pytestmark = pytest.mark.filterwarnings("error")
FILES = Path(__file__).parent / "files"
READING = set(inspect.signature(read_table).parameters)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\ufeff\r\n", "the file is empty"),
        ("\n<!DOCTYPE html>\n<html><form>Password</form></html>", ".*login page"),
        ("%PDF-1.7", "this is a PDF"),
        ('{"error": "login required"}', "this is JSON"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "this is binary"),
        (gzip.compress(b"age,deaths\n0,1\n1,2\n", mtime=0)[:-9], "the file is cut off"),
        (b"PK\x03\x04 and no more", "the file is cut off"),
        ("age,deaths\n", "line 1: no row"),
        ("area,age,deaths\nUtopia,0,1\nUtopia,1", "line 3: the file is cut off"),
        (
            "age,mx\n" + "".join(f"{x},0.{x + 100}75\n" for x in range(12)) + "12,0.1",
            "line 14: the file is cut off",
        ),
        ('age,deaths\n0,"1"\n1,"2', "line 3: a quotation"),
        ("age,deaths\n0,12\n1+,1,234\n", "line 1: the heading '' "),
        (
            "age,deaths\n" + "0,1\n" * 500 + "1,2,3\n" + "0,1\n" * 50,
            "line 502: there are more cells",
        ),
        ("age;deaths\n0;1.5\n1;2.5\n2+;2,5\n", "line 4: '2,5' .* decimal mark '.'"),
        ("age,deaths\n0,1\n1+,inf\n", "line 3: 'inf'"),
        ('age,note,deaths\n0,"two\nlines",1\n1+,,x1\n', "line 4: 'x1'"),
        ('age,deaths\n0,1\n1+,"two\nlines"\n', "line 4: 'two lines'"),
        ("age,deaths\n0,1\n1+,2\n,3\n", "line 4: this row has no age"),
        ("Age,Sex,Deaths\n0,M,1\n1+,M,2\n,F,5\n,T,8\n", "line 4: this row has no age"),
        ("area,age,n\nMZ,0,1\nMZ,1+,2\n,0,3\n,1+,4\n", "line 4: this row has no area"),
        ("age,deaths\n0,1\nUnder 1,2\n1+,3\n", "line 3: .*listed twice"),
        ("age,deaths,deaths\n0,1,2\n1+,3,4\n", "line 2: .*a repeated heading"),
        ("age,male,female\n0,1,2\nage,female,male\n1+,3,4\n", "line 3: this line is no row"),
        ("Age,2020\nMales\n0,1\n1+,2\nFemales\n0,3\n1+,4\n", "line 2: this line is no row"),
        ("Age,Men,,Age,Women\n0-4,1,,0-9,3\n5+,2,,10+,4\n", "line 1: two columns could hold"),
        ("Age,Deaths\n0,100\n*1+*,200\n", "line 3: .* is not an age"),
        ("Age,Deaths\n0,100\n1+,200\nMedian age,33.2\n", "line 4: 'Median age' is not an age"),
        ("Year,On 1st year,1 year,2+\n2020,1,2,3\n", "line 1: the heading 'On 1st year'"),
        ("Year,Deaths\n2020,1\n2021,2\n", "line 1: found no heading for the ages"),
        ("Age,Sex,Deaths\n0+,H,1\n0+,M,2\n", "line 2: 'H' could be either sex"),
        ("Age,Deaths\n0,1\nNotes,5\n1+,2\n", "line 3: 'Notes' is not an age"),
        ("Age,Deaths\n0,12 (1)\n1+,2\n", "line 2: .* is not a number"),
        ("Age,Deaths\n0-11 months,1\n1-4,2\n", "the ages mix months and years"),
        ("Area,0-4,5+,Median age\nOz,1,2,30\n", "line 1: the heading 'Median age'"),
        ("Age,Deaths (ten thousands)\n0+,1\n", "the unit is a multiple"),
        ("In thousands\nage,pop,deaths\n0+,1,2\n", "which of .* are in thousands"),
        ('"People (10,000 persons)"\nAge,Deaths\n0+,1\n', "the unit is a multiple"),
        ("People (in lakhs)\nAge,Deaths\n0+,1\n", "the unit is a multiple"),
        ("Cities of over 1 million\nAge,Deaths\n0+,1\n", "a title or a note mentions millions"),
        ("Rounded to thousands\nAge,Deaths\n0+,1000\n", "a title or a note mentions thousands"),
        ("A 10% sample\nAge,Deaths\n0+,1\n", "a title or a note mentions percent"),
        ("Age in days,Deaths\n0,9\n7,3\n", "line 1: the ages are not in years"),
        ("Deaths by age (weeks)\nAge,Deaths\n0,9\n4,3\n", "line 2: the ages are not in years"),
        ("0-14,100\n15+,300\n", "line 1: the table has no row of headings"),
        ("Area,Year,0-4,5+\nOz,2019,1,2\nEv,,3,4\nIx,2021,5,6\n", "line 3: this row has no year"),
        (
            "Area,Sex,Age,N\nOz,M,0,1\n,,1+,2\n,F,0,3\n,,1+,4\nEv,,0,5\n,,1+,6\n",
            "line 6: this row has no sex",
        ),
    ],
)
def test_a_bad_file_is_refused_by_name_and_line(read, content, message):
    with pytest.raises(ReadError, match=f"^mine.csv: {message}") as caught:
        read(content)
    assert "files.html" in str(caught.value)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Deaths of men\nAge,2020\n0+,1\n", {"sex": "female"}),
        ("Age,Series,2020\n0+,Men (number),1\n", {"sex": "female"}),
        ("Age,Men\n0+,1\n", {"sex": "female"}),
        ("Age,Population (thousands)\n0+,1.5\n", {"unit": "millions"}),
        ("Population (thousands)\nAge,2020\n0+,1.5\n", {"unit": "persons"}),
        ("Population by age\nAge,2020\n0+,15\n", {"measure": "deaths"}),
        ("Age,Death rate\n0+,0.5\n", {"measure": "deaths"}),
        ("Age,Births,Deaths\n0+,1,2\n", {"measure": "mx"}),
    ],
)
def test_an_argument_that_the_file_contradicts_is_refused(read, text, options):
    with pytest.raises(ReadError, match=f"leave out {next(iter(options))}="):
        read(text, **options)


@pytest.mark.parametrize(
    "options",
    [{"heading_row": 0}, {"skip_rows": "3"}, {"sex": "yes"}, {"unit": "dozens"}, {"sheet": 0}],
)
def test_a_bad_argument_is_named(read, options):
    with pytest.raises(ReadError, match=next(iter(options))):
        read("Age,Deaths\n0+,1\n", **options)


@pytest.mark.parametrize(
    ("text", "options", "values"),
    [
        ("age,deaths\nyoung,1\nold,2\n", {"labels": {"young": "0-14", "old": "15+"}}, [1, 2]),
        ("Ikä,N\n20,1\n25,2\n", {"columns": {"Ikä": "age"}}, [1, 2]),
        ("Ikä,N\n20,1\n25,2\n", {"heading_row": 1, "columns": {"column_1": "age"}}, [1, 2]),
        ("age,wave,deaths\n0+,1,5\n0+,2,6\n", {"columns": {"wave": "group"}}, [5, 6]),
        ("age,deaths,z\n0,1,2\n1+,3,4O\n", {"columns": {"z": None}}, [1, 3]),
        ("Year,0,1,The rest\n2020,4,3,90\n", {"columns": {"column_4": "2+"}}, [4, 3, 90]),
        ("Age,Deaths\n-1,12\n0+,5\n", {"labels": {"-1": "-1 year"}}, [12, 5]),
        ("Year,mx_0,mx_1\n2020,.1,.2\n", {"pattern": "mx_{age}", "measure": "mx"}, [0.1, 0.2]),
        ("Age,Men\n0,1\n1+,2\nAge,Women\n0,3\n1+,4\n", {"skip_rows": range(1, 4)}, [3, 4]),
    ],
)
def test_an_argument_settles_what_the_file_does_not(read, text, options, values):
    with pytest.raises(ReadError):
        read(text)
    assert read(text, **options)["value"].tolist() == values


def test_codes_for_the_sexes_and_for_missing_leave_the_ages_alone(read):
    table = read("sex,age,n\n1,0,5\n1,1,6\n2,0,-999\n2,1,8\n", labels={"1": "male"}, missing=-999)
    assert by_age(table, sex="male").to_dict() == {0: 5, 1: 6}
    assert table["value"].isna().sum() == 1


def outcomes(path, reading, choice, steps=4):
    """Copy each argument that an error spells out, and yield each series that is reached."""
    table = None
    try:
        table = read_table(path, **reading)
        yield tuple(by_age(table, **choice))
    except InputError as error:
        text = str(error).split("\n")[0]
        found = re.findall(r"\b(\w+)=(\{.*?\}|\[.*?\]|'[^']*'|[\d.]*\d|True)", text)
        advice = [(name, eval(value)) for name, value in found]
        for name, options in re.findall(r"(\w+)= from ((?:(?:'[^']*'|\d+)(?:, )?)+)", text):
            advice += [(name, option) for option in eval(f"[{options}]")]
        for name, value in advice if steps else []:
            if table is None and name in READING:
                yield from outcomes(path, reading | {name: value}, choice, steps - 1)
            elif table is not None:
                yield from outcomes(path, reading, choice | {name: value}, steps - 1)


@pytest.mark.parametrize(
    ("text", "choice", "held"),
    [
        (",2019,,2020,\nAge,M,F,M,F\n0+,1,2,3,4\n", {"sex": "f"}, [(2,), (4,)]),
        ("Area,0-39,,40+,\n,Men,Women,Men,Women\nOz,1,2,3,4\n", {}, [(1, 3), (2, 4)]),
        ("Age,Sex,\n,Men,Women\n0,1,2\n1+,3,4\n", {}, [(1, 3), (2, 4)]),
        ("Age,Deaths\n,(thousands)\n0,1\n1+,2\n", {}, [(1000, 2000)]),
        ("Age,Deaths\n,persons\n0,1\n1+,2\n", {}, [(1, 2)]),
        ("Edad,Deaths\n0-4,1\n5+,2\n", {}, [(1, 2)]),
        ("Age,Deaths,Births\n0-9,1,withheld\n10+,2,secret\n", {"measure": "deaths"}, [(1, 2)]),
        ("Age,Deaths\n0,1\n1,\n2+,2\nTotal,3\n", {}, [(1, 0, 2)]),
        ("Age,Deaths\n0,-\n1+,2\n", {}, [(0, 2)]),
        ("age;deaths\n0+;1,234\n", {}, [(1.234,), (1234,)]),
        (",,2019,,,2020,\nAge,M,F,T,M,F,T\n0+,1,2,3,4,5,9\n", {}, []),
        ("Births\nYear,Age,N\n2001,0+,1\nDeaths\nYear,Age,N\n2002,0+,3\n", {}, []),
        ("Age,Deaths\n0,1\n5,2\n10,3\n,4\n", {}, []),
        ("Year,0-9,10-19,20+\n2001,1/40,50,60\n2002,41,51,61\n", {}, []),
        ("Age,Deaths,Births\n0,1,5\n1+,1,6\n0,2,7\n1+,2,8\n", {}, []),
        ("Age,Risk\n0,0.1\n1,0.2\n2+,0.3\n", {"open_age": 1}, []),
        ("Age,mx\n0-19,0.001\n20-39,0.002\n", {}, []),
        ("Age,Deaths\n0-79,1\n80-84,2\n", {}, []),
        ((FILES / "sex_as_a_letter.csv").read_text(), {"sex": "male"}, []),
        ((FILES / "misspelt_area.csv").read_text(), {"area": "Norland"}, []),
        ((FILES / "side_by_side.csv").read_text(), {}, []),
    ],
)
def test_advice_leads_to_what_the_file_holds_and_to_nothing_else(write, text, choice, held):
    assert set(outcomes(write(text), {}, choice)) == set(held)


def test_a_layout_error_shows_its_lines_and_points_to_the_recipe():
    with pytest.raises(ReadError, match=r"line 8: .*pandas recipe") as caught:
        read_table(FILES / "side_by_side.csv")
    assert "8 | Band/Year,2012,,Band/Year" in str(caught.value)


def test_other_letters_for_the_sexes_are_read_when_the_caller_names_them():
    table = read_table(
        FILES / "sex_as_a_letter.csv", columns={"Edad": "age", "H": "male", "M": "female"}
    )
    assert by_age(table, sex="male").tolist() == [10, 30, 50]


def test_the_size_limit_counts_the_unpacked_size(read, monkeypatch):
    text = b"age,deaths\n0+,1\n" + b"\n" * 20_000
    monkeypatch.setattr(grid, "MAX_BYTES", 10_000)
    book = [["age", "deaths"], *([age, 1] for age in range(140))]
    for content in (text, gzip.compress(text), gzip.compress(text[:9000]) * 2, book):
        with pytest.raises(ReadError, match="size limit"):
            read(content)


def test_a_sheet_with_a_far_stray_cell_is_refused(read):
    with pytest.raises(ReadError, match="size limit of 100,000,000 cells"):
        read([["age", "deaths"], ["0+", 1], *[[]] * 7000, {16_000: 1}])


def test_a_table_of_another_library_is_named(tmp_path):
    foreign = type("DataFrame", (), {"__module__": "polars.dataframe.frame"})
    for call in (read_table, by_age, lambda table: save_table(table, tmp_path / "saved.csv")):
        with pytest.raises(InputError, match="to_pandas"):
            call(foreign())


def test_a_workbooks_percentages_are_not_divided_twice(read):
    with pytest.raises(ReadError, match="save the sheet as CSV"):
        read([["Age", "Share (%)"], ["0-14", 0.2], ["15+", 0.8]], "mine.xlsx")
    typed = read([["Age", "Share (%)"], ["0-14", 20], ["15+", 80]], "mine.xlsx")
    assert typed["value"].tolist() == [20, 80]


def test_a_sheet_with_another_heading_for_its_ages_is_not_passed_over(read):
    sheets = {x: [[name, "Deaths"], [0, 10], [1, 20]] for x, name in (("A", "Age"), ("B", "Group"))}
    with pytest.raises(ReadError, match="several sheets hold a table"):
        read(sheets, "mine.xlsx")


def test_ages_in_days_read_as_the_error_advises(read):
    advised = {"columns": {"Age in days": "age in years"}, "labels": {"73": "0.2"}}
    assert read("Age in days,Deaths\n0,9\n73,3\n", **advised)["age"].tolist() == [0, 0.2]
