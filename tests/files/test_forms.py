import codecs
import csv
import io
import random
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relief_core import InputError, evaluate, load_scenario, save_scenario
from relief_core.edits.table_edits import EditRows
from relief_core.files import export
from relief_core.files.formats.archives import zip_bytes
from relief_core.files.formats.disk import file_name
from relief_core.files.formats.numbers import parse_number
from relief_core.files.formats.writing import csv_bytes
from relief_core.files.plans import plan_csv, read_plan
from relief_core.files.scenarios import SAMPLES, scenario_from_files, with_table_from_file
from relief_core.scenario.schema import clean_text

INPUTS = Path(__file__).parent / "inputs"
RIVER_FLOOD = INPUTS / "river_flood.json"
WRITERS = {"s.json": export.scenario_json, "s.xlsx": export.scenario_workbook, "s.zip": export.scenario_zip}
NAMES = [
    "NA",
    "007",
    "汶川",
    "Toliara, Madagascar",
    "=1+1",
    "+x",
    "-1",
    "@A",
    "'=x",
    'a "b"',
    "Total",
    "1,5",
    "None",
    "1e3",
    "A_x000D_",
    "#N/A",
]


def renamed(scenario, site, depot="B1"):
    draft = EditRows(table="sites", edited={2: {"name": site}}).drafted(scenario)
    return load_scenario(EditRows(table="depots", edited={0: {"name": depot}}).drafted(scenario, draft))


def as_csv(scenario, change=lambda table, rows: rows, separator=",", encoding="utf-8"):
    files = {}
    for table, rows in export.scenario_tables(scenario).items():
        out = io.StringIO()
        csv.writer(out, delimiter=separator).writerows(change(table, rows))
        files[f"{table}.csv"] = out.getvalue().encode(encoding)
    return files


def cells(function):
    return lambda table, rows: [[function(cell) for cell in row] for row in rows]


@pytest.mark.parametrize("sample", [*SAMPLES, pytest.param(RIVER_FLOOD, id="river_flood")])
@pytest.mark.parametrize("form", ["s.json", "s.xlsx", "s.zip", "folder"])
def test_no_form_loses_anything(tmp_path, sample, form):
    save_scenario(sample, tmp_path / form)
    assert load_scenario(tmp_path / form) == load_scenario(sample)


@pytest.mark.parametrize("name", NAMES)
def test_awkward_names_read_back_unchanged(case1, name):
    scenario = renamed(case1, name, name)
    for file, write in WRITERS.items():
        assert scenario_from_files({file: write(scenario)}, []) == scenario
    plan = evaluate(scenario, [(name, "A1", 3, 1 / 3), (name, name, 3.1, 0.1 + 0.2)])
    assert read_plan(scenario, plan_csv(plan), "p.csv", []).rows == plan.rows


@settings(max_examples=25)
@given(st.text(st.characters(exclude_categories=["C"]), min_size=1, max_size=12), st.floats(1e-9, 1e12))
def test_any_name_and_number_read_back(name, number):
    case1 = load_scenario("case1")
    document = renamed(case1, f"{name}x" if clean_text(name) in ("", "A1", "A2") else name).to_dict()
    document["sites"][0]["demand"] = number
    scenario = load_scenario(document)
    for file, write in WRITERS.items():
        assert scenario_from_files({file: write(scenario)}, []) == scenario


def test_formulas_stay_text(case1):
    scenario = renamed(case1, "=1+1")
    cell = openpyxl.load_workbook(io.BytesIO(export.scenario_workbook(scenario)))["sites"]["A4"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert csv_bytes([["=1+1", -2.5]]) == b"'=1+1,-2.5\n"
    assert file_name("../a: <b>", ".csv") == "a-b.csv"


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("汶川", "utf-8-sig"), ("汶川", "utf-16"), ("汶川", "utf-16-le"), ("汶川", "gbk"), ("Fénérive", "cp1252")],
)
def test_encodings(case1, name, encoding):
    scenario = renamed(case1, name)
    assert scenario_from_files(as_csv(scenario, encoding=encoding), []) == scenario


def test_an_encoding_that_cannot_be_told_is_asked_for(case1):
    scenario = renamed(case1, "Новая Москва")
    with pytest.raises(InputError, match="encoding cannot be told"):
        scenario_from_files(as_csv(scenario, encoding="cp1251"), [])
    assert scenario_from_files(as_csv(scenario, encoding="cp1251"), [], "cp1251") == scenario


def european(cell):
    return f"{cell:,}".removesuffix(".0").translate(str.maketrans(",.", ".,")) if isinstance(cell, float) else cell


def dressed(table, rows):
    if table == "settings":
        return [[key, "80%" if key == "backlog_share" else value] for key, value in rows]
    header = [f" {name.replace('_', ' ').title()} {'(hours)' * (name in ('horizon', 'earliest'))}" for name in rows[0]]
    totals = [["Total", sum(row[1] for row in rows[1:])]] if table == "depots" else []
    body = [[*row, "checked"] for row in rows[1:]]
    return [["Relief figures"], [], [*header, "Remark"], ["#tag"] * len(header), body[0], [], *body[1:], *totals]


def in_chinese(table, rows):
    words = {
        "name": "名称",
        "urgency": "紧迫度",
        "demand": "需求量",
        "stock": "库存",
        "depot": "出救点",
        "site": "受灾点",
    }
    return [[words.get(name, name) for name in rows[0]], *rows[1:]]


@pytest.mark.parametrize(
    ("change", "separator"),
    [
        (cells(european), ";"),
        (cells(european), "\t"),
        (cells(lambda cell: f"{cell:,}" if isinstance(cell, float) else cell), ","),
        (dressed, ","),
        (in_chinese, ";"),
    ],
)
def test_files_as_people_save_them(case1, change, separator):
    assert scenario_from_files(as_csv(case1, change, separator), []) == case1


@pytest.mark.parametrize(("text", "value"), [("23,4", 23.4), ("1 234,5", 1234.5), ("1,234.5", 1234.5), ("１２", 12)])
def test_numbers(text, value):
    assert parse_number(text, None) == value


@pytest.mark.parametrize(
    ("text", "cause"), [("1,300", "ambiguous"), ("5%", "percentage"), ("inf", "finite"), ("1_0", "finite")]
)
def test_numbers_that_are_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_number(text, None)


def test_mistakes_carry_the_row_of_the_file(case1):
    files = as_csv(case1, dressed)
    files["sites.csv"] = files["sites.csv"].replace(b"0.58", b"high").replace(b"(hours)", b"(days)")
    with pytest.raises(InputError) as caught:
        scenario_from_files(files, [])
    assert "sites, row 7, column urgency: must be a finite number, not “high”" in str(caught.value)
    assert "please use one unit of time" in str(caught.value)


def test_limits(case1, monkeypatch):
    workbook = export.scenario_workbook(case1)
    monkeypatch.setattr("relief_core.files.formats.text.MAX_BYTES", 2**20)
    monkeypatch.setattr("relief_core.files.formats.archives.MAX_UNPACKED", 8000)
    for name, data, words in [
        ("a.xlsx", workbook, "unpacks to more"),
        ("a.json", b" " * (2**20 + 1), "limit of 1 MB"),
        ("a.json", b"[" * 100_000, "nested more deeply"),
        ("routes.csv", b"a,b\n" * 60_000, "limit is 50,000 rows"),
        ("items.csv", b"name\n" * 300, "limit is 100 rows"),
        ("a.xlsx", b"PK\x03\x04 cut short", "damaged"),
        ("a.json", codecs.BOM_UTF8, "not valid JSON"),
    ]:
        with pytest.raises(InputError, match=words):
            scenario_from_files({name: data}, [])


def test_a_scenario_always_gives_the_same_bytes(case1):
    for write in (export.scenario_workbook, export.scenario_zip):
        archive = zipfile.ZipFile(io.BytesIO(write(case1)))
        assert {member.date_time for member in archive.infolist()} == {(1980, 1, 1, 0, 0, 0)}
        assert not any(re.search(rb"\d\d:\d\d:\d\dZ", archive.read(name)) for name in archive.namelist())


def damaged(data, chance):
    at, cut = chance.randint(0, len(data)), chance.choice([0, 1, 1, 5, 30])
    signs = bytes(chance.choices(b'",;\n[]{}<>:-.%e0', k=chance.randint(0, 6)))
    return data[:at] + chance.choice([signs, chance.randbytes(cut)]) + data[at + cut :]


@pytest.mark.parametrize("form", [*WRITERS, "csv", "sheets"])
@pytest.mark.parametrize("source", ["case1", RIVER_FLOOD], ids=["format 1", "format 2"])
def test_damage_is_never_a_crash(source, form):
    scenario, chance, refused = load_scenario(source), random.Random(0), 0
    if form == "sheets":
        archive = zipfile.ZipFile(io.BytesIO(export.scenario_workbook(scenario)))
        whole = {name: archive.read(name) for name in archive.namelist() if "theme" not in name}
    else:
        whole = as_csv(scenario) if form == "csv" else {form: WRITERS[form](scenario)}
    for _ in range(40):
        name = chance.choice(list(whole))
        files = whole | {name: damaged(whole[name], chance)}
        try:
            read = scenario_from_files({"s.xlsx": zip_bytes(files)} if form == "sheets" else files, [])
            assert load_scenario(read.to_dict()) == read
        except InputError:
            refused += 1
    assert refused > 5


def test_the_template_is_a_valid_scenario(case1):
    notes, template = [], export.template_workbook()
    assert scenario_from_files({"t.xlsx": template}, notes) == case1 and notes == []
    book = openpyxl.load_workbook(io.BytesIO(template))
    book["supplies"].append(["B1", None, 24, 500])
    book.save(out := io.BytesIO())
    assert [row.quantity for row in scenario_from_files({"t.xlsx": out.getvalue()}, []).supplies] == [500]


def test_one_table_can_be_replaced(case1):
    notes = []
    draft = with_table_from_file(case1.to_dict(), "depots", b"Depot;Stock\nB1;5000,5\n", "d.csv", notes)
    assert [depot.stock for depot in load_scenario(draft).depots] == [5000.5] and "Removed 27 routes" in notes[0]
    with pytest.raises(InputError, match="unknown depot"):
        with_table_from_file(draft, "routes", b"depot,site,earliest,unit_cost\nB2,A1,1,1\n", "r.csv", notes)
