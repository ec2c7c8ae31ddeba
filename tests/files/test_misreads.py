"""No row, cell or formula is dropped or guessed without a word."""

import io
import os
import random
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pytest

from relief_core import InputError, load_scenario, save_scenario, vary
from relief_core.files import export
from relief_core.files.formats.archives import zip_bytes
from relief_core.files.formats.disk import write_atomically
from relief_core.files.json_form import scenario_from_document
from relief_core.files.scenarios import read_scenario, scenario_from_files
from tests.files.test_forms import INPUTS, RIVER_FLOOD, as_csv

CELLS = INPUTS / "workbook-cells"


def edited_workbook(scenario, change, *replacements):
    """`change` edits it with openpyxl, and then each (old, new) is replaced in its XML."""
    book = openpyxl.load_workbook(io.BytesIO(export.scenario_workbook(scenario)))
    change(book)
    book.save(out := io.BytesIO())
    archive = zipfile.ZipFile(out)
    parts = {name: archive.read(name).replace(b" />", b"/>") for name in archive.namelist()}
    for old, new in replacements:
        assert any(old in part for part in parts.values())
        parts = {name: part.replace(old, new) for name, part in parts.items()}
    return {"s.xlsx": zip_bytes(parts)}


def put(sheet, cell, value):
    return lambda book: book[sheet].__setitem__(cell, value)


def with_remarks(scenario, remarks):
    files = as_csv(scenario)
    lines = files["routes.csv"].decode().splitlines()
    lines = [f"{line},{({1: 'remark'} | remarks).get(number, '')}" for number, line in enumerate(lines, 1)]
    return files | {"routes.csv": "\n".join(lines).encode()}


def test_an_open_quote_is_refused(case1):
    with pytest.raises(InputError, match="line 26 opens a quote"):
        load_scenario(INPUTS / "open-quote")
    for remarks in [{5: '"weak', 6: 'pipe 5"'}, {5: '"weak', 9: '"fine" he said'}, {31: '"weak'}]:
        with pytest.raises(InputError, match=f"line {min(remarks)} opens a quote"):
            scenario_from_files(with_remarks(case1, remarks), [])


def test_a_cell_may_hold_line_breaks_and_quotes(case1):
    remarks = {3: '"weak,\nsee ""B2"", page 4" ', 4: '5" pipe'}
    assert scenario_from_files(with_remarks(case1, remarks), []) == case1


@pytest.mark.parametrize(("name", "column"), [("formulas-saved-as-zero", "unit_cost"), ("if-blank", "max_delay")])
def test_a_formula_that_was_never_calculated_is_refused(name, column):
    with pytest.raises(InputError, match=f"column {column}: the formula .* was never calculated"):
        load_scenario(CELLS / f"{name}.xlsx")


@pytest.mark.parametrize(("value", "cause"), [('="A"&1', "never calculated"), ("#REF!", "shows the error")])
def test_a_broken_cell_is_not_taken_for_a_name(case1, value, cause):
    with pytest.raises(InputError, match=f"sites, row 2, column name: .*{cause}"):
        scenario_from_files(edited_workbook(case1, put("sites", "A2", value)), [])


@pytest.mark.parametrize(("kind", "saved", "minimum"), [(b"", b"7.5", 7.5), (b"", b"0", 0), (b' t="str"', b"", 0)])
def test_a_calculated_formula_is_read_by_its_value(case1, kind, saved, minimum):
    cell = (b'"C2"><f>X1</f><v/>', b'"C2"%b><f>X1</f><v>%b</v>' % (kind, saved))
    files = edited_workbook(case1, put("depots", "C2", "=X1"), cell, (b' fullCalcOnLoad="1"', b""))
    assert scenario_from_files(files, notes := []).depots[0].min_shipment == minimum and notes == []


def test_merged_cells_all_hold_the_value():
    scenario = read_scenario(CELLS / "merged.xlsx", notes := [])
    assert [depot.min_shipment for depot in scenario.depots] == [50] * 10
    assert "C2:C11" in notes[0]


def test_merged_titles_and_headers_are_not_data(case1):
    def dress(book):
        sheet = book["depots"]
        sheet.insert_rows(2)
        sheet.insert_rows(1)
        sheet["A1"], sheet["B3"] = "Depots in March", "(kits)"
        for cells in ("A1:C1", "A2:A3", "C2:C3"):
            sheet.merge_cells(cells)

    assert scenario_from_files(edited_workbook(case1, dress), []) == case1


def test_escaped_characters_are_read():
    assert load_scenario(CELLS / "carriage-return.xlsx").sites[0].name == "A1"


def test_a_clock_time_is_not_taken_for_its_fraction_of_a_day(case1):
    def as_clock(book):
        book["routes"]["C2"], book["routes"]["C2"].number_format = 0.125, "[h]:mm"

    with pytest.raises(InputError, match=r"column earliest: .*“3:00”"):
        scenario_from_files(edited_workbook(case1, as_clock), [])


def test_an_unrelated_sheet_is_not_even_opened(case1):
    files = edited_workbook(case1, lambda book: book.create_sheet("log").append([271828]), (b"271828</v>", b"<<"))
    assert scenario_from_files(files, notes := []) == case1 and "“log”" in notes[0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (put("depots", "F3", 12), "depots: left out the cells with no header in row 3"),
        (put("settings", "B40", 12), "settings: left out row 40, where no setting is named"),
        (lambda book: book["sites"].insert_rows(1) or put("sites", "A1", "A0")(book), "row 1, above the header"),
        (lambda book: setattr(book["routes"].row_dimensions[4], "hidden", True), "hidden rows were read"),
        (lambda book: book.create_sheet("suplies"), "Left out “suplies”"),
        (lambda book: book.create_sheet("Usage").append(["How to use this"]), "Left out “Usage”"),
    ],
)
def test_what_is_left_out_is_told(case1, change, words):
    assert scenario_from_files(edited_workbook(case1, change), notes := []) == case1
    assert words in " ".join(notes)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"suplies": []}, "did you mean supplies"),
        ({"Sites": []}, "both “sites” and “Sites”"),
        ({"max_delay": 5}, "belongs inside settings"),
        ({"depots": [{"name": "B1", "stock": 1, "Inventory": 2}], "routes": []}, "column stock: is given twice"),
    ],
)
def test_no_key_of_a_document_is_passed_over(case1, change, words):
    with pytest.raises(InputError, match=words):
        load_scenario(case1.to_dict() | change)
    assert scenario_from_document(case1.to_dict() | {"author": "x"}, notes := []) == case1 and "author" in notes[0]


def test_per_cent_is_applied_once(case1):
    files = as_csv(case1)
    files["sites.csv"] = (
        b"name,urgency (%),capacity,demand,shape,horizon\nA1,80,1,1,.5,9\nA2,60%,1,1,.5,9\nA3,1,1,1,.5,9"
    )
    assert [site.urgency for site in scenario_from_files(files, []).sites] == [0.8, 0.6, 0.01]


def test_folders_from_other_systems(case1, tmp_path):
    save_scenario(case1, folder := tmp_path / "unzipped" / "flood")
    for name in ("._sites.csv", ".DS_Store", "~$routes.csv", "../.DS_Store"):
        (folder / name).write_bytes(b"\0\5\x16\7")
    (folder / "depots.csv").rename(folder / "Flood - Depots.CSV")
    assert read_scenario(folder, notes := []) == read_scenario(folder.parent, notes) == case1 and notes == []


def test_zips_from_other_systems(case1):
    files = as_csv(case1)
    mac = {f"flood/{name}": data for name, data in files.items()} | {"__MACOSX/flood/._sites.csv": b"\0"}
    windows = zip_bytes({f"flood\\{name}".replace("sites", "??????"): data for name, data in files.items()})
    chinese = windows.replace(b"??????", "受灾点".encode("gbk"))
    for data in (zip_bytes(mac), chinese, zip_bytes({"flood.xlsx": export.scenario_workbook(case1)})):
        assert scenario_from_files({"flood.zip": data}, []) == case1


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_damaged_zip_is_refused_or_read_whole(case1, method):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for name, data in as_csv(case1).items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    whole, refused = out.getvalue(), 0
    assert scenario_from_files({"s.zip": whole}, []) == case1
    for at in random.Random(0).sample(range(len(whole)), 60):
        try:
            assert scenario_from_files({"s.zip": whole[:at] + bytes([whole[at] ^ 85]) + whole[at + 1 :]}, []) == case1
        except InputError:
            refused += 1
    assert refused > 20


def test_saving_over_a_folder_leaves_no_old_table(case1, tmp_path):
    save_scenario(RIVER_FLOOD, tmp_path)
    save_scenario(case1, tmp_path)
    assert load_scenario(tmp_path) == case1
    (tmp_path / "items.csv").write_text("shopping,price\nmilk,2\n")
    with pytest.raises(InputError, match="would be read as part of this scenario"):
        save_scenario(case1, tmp_path)
    assert (tmp_path / "items.csv").exists()


def test_a_file_is_whole_before_it_is_synced_and_keeps_its_mode(tmp_path, monkeypatch):
    path, sizes = tmp_path / "private.json", []
    path.touch(0o600)
    monkeypatch.setattr(os, "fsync", lambda file: sizes.append(os.fstat(file).st_size))
    write_atomically(path, b"12345")
    assert sizes == [5] and path.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("kind", [np.int64, np.uint8, np.float32, np.float64, np.array, Decimal])
def test_other_libraries_numbers_are_as_pythons(case1, kind):
    values = {"depots.B1.stock": 200, "sites.*.demand": 2}
    expected = vary(case1, values)
    assert vary(case1, {name: kind(value) for name, value in values.items()}).digest == expected.digest
    document = expected.to_dict()
    document["depots"][0]["stock"] = kind(200)
    assert load_scenario(document).digest == expected.digest


@pytest.mark.parametrize("value", [np.int64(10**18), np.float32("nan"), np.True_, np.arange(3), "2", 10**400, 1j])
@pytest.mark.parametrize("name", ["depots.B1.stock", "depots.*.stock"])
def test_what_is_no_number_is_refused(case1, name, value):
    with pytest.raises(InputError, match="stock"):
        vary(case1, {name: value})


def test_numpy_numbers_meet_the_rules_between_tables(case1):
    document = case1.to_dict()
    document["settings"]["response_time"] = np.int64(10_000)
    with pytest.raises(InputError, match="must be above the response_time"):
        load_scenario(document)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"name": "A", "name": "B"}', "“name” is given twice in one object, as “A” and “B”"),
        ('{"name": "A", // the first\n}', "line 1, column 15.*JSON allows no comments"),
        ('{"depots": [], "format_version": 1.5}', "format_version must be a whole number"),
        ('{"depots": [], "format_version": 99}', "newer than this release reads"),
    ],
)
def test_json_that_could_be_misread_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        scenario_from_files({"scenario.json": text.encode()}, [])
