from datetime import date, datetime

import pytest

from relief_core import InputError, load_scenario
from relief_core.files.scenarios import scenario_from_files
from relief_core.scenario.dates import date_of, short_date, time_of
from tests.files.test_forms import RIVER_FLOOD, as_csv
from tests.files.test_misreads import edited_workbook

FLOOD = load_scenario(RIVER_FLOOD)  # time 0 is Monday 1 March 2027, 06:00


def with_cells(*cells, **settings):
    document = FLOOD.to_dict()
    document["settings"] |= settings
    for table, row, key, value in cells:
        document[table][row][key] = value
    return document


@pytest.mark.parametrize(
    "typed",
    [
        "2027-03-03T18:00",
        "2027-03-03 18:00:00",
        "2027/3/3 6:00 PM",
        "3/3/27 18:00",
        "03.03.2027 18:00",
        "3 March 2027, 6pm",
        "Wednesday, March 3rd, 2027 at 6 p.m.",
        "03-Mar-27 18h",
        "Wed 3 Mar 18:00",
        "2027年3月3日 18时",
        datetime(2027, 3, 3, 18),
    ],
)
def test_dates_as_people_type_them(typed):
    assert load_scenario(with_cells(("supplies", 1, "time", typed))).supplies[1].time == 60


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("04/03/2027", "ambiguous: it could be 4 March or 3 April"),
        ("2027-02-30", "not a date that exists"),
        ("2027-03-03 25:00", "not a time of day"),
        ("Fri 3 Mar 2027", "that date is a Wednesday"),
        ("2027-02-27", "before the start"),
        ("2027-03-03T18:00Z", "time zone"),
        ("soon", "must be a number, or a date"),
    ],
)
def test_dates_that_are_refused(typed, cause):
    with pytest.raises(InputError, match=rf"routes, row 2, column earliest: .*{cause}"):
        load_scenario(with_cells(("routes", 1, "earliest", typed)))


def test_one_date_settles_the_order_for_all_files():
    files = as_csv(FLOOD)
    files["settings.csv"] = files["settings.csv"].replace(b"2027-03-01T06:00", b"01/03/2027 06:00")
    with pytest.raises(InputError, match=r"settings, row \d+, column start: .*ambiguous"):
        scenario_from_files(files, [])
    files["usage.csv"] = files["usage.csv"].replace(b"100.0", b"13/03/2027")
    scenario = scenario_from_files(files, notes := [])
    assert scenario.settings == FLOOD.settings and scenario.usage[1].end == 282 and "day first" in notes[0]


def test_a_workbooks_date_cells():
    def as_dates(book):
        rows = {name.value: value for name, value in book["settings"].iter_rows()}
        rows["start"].value, rows["now"].value = datetime(2027, 3, 1, 6), datetime(2027, 3, 1, 7)
        book["usage"]["D2"] = datetime(2027, 3, 2, 6)

    assert scenario_from_files(edited_workbook(FLOOD, as_dates), []) == FLOOD


def test_a_date_needs_a_calendar_and_a_point_in_time():
    for document, words in [
        (with_cells(("sites", 0, "horizon", date(2027, 3, 9)), start=None), "dates need a start"),
        (with_cells(time_unit="weeks"), "time_unit: must be minutes, hours or days"),
        (with_cells(start="soon"), "start: must be a date and time"),
        (with_cells(period="2027-03-03"), "period: must be a finite number"),
    ]:
        with pytest.raises(InputError, match=words):
            load_scenario(document)


def test_time_zones_are_converted():
    document = with_cells(("supplies", 1, "time", "2027-03-01T12:00Z"), start="2027-03-01T06:00+03:00")
    assert load_scenario(document).supplies[1].time == 9


def test_times_become_dates_and_back(case1):
    assert date_of(25.5, FLOOD.settings) == datetime(2027, 3, 2, 7, 30)
    assert time_of(datetime(2027, 3, 2, 7, 30), FLOOD.settings) == 25.5
    assert [short_date(t, FLOOD.settings) for t in (25.499, 8784)] == ["Tue 2 Mar 07:30", "Wed 1 Mar 2028 06:00"]
    assert date_of(1, case1.settings) is None and date_of(1e15, FLOOD.settings) is None


def test_a_date_that_lost_its_format_is_doubted():
    files = as_csv(FLOOD)
    files["supplies.csv"] = b"depot,item,time,quantity\nNorth,Water,46449.25,450\n"
    assert scenario_from_files(files, notes := []).supplies[0].time == 46449.25
    assert "spreadsheet's number for a date" in notes[0]
