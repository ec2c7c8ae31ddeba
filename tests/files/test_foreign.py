import pytest
from pytest import approx

from relief_core import InputError
from relief_core.files.foreign import Import, Recipe, Travel
from relief_core.files.grids import read_csv
from relief_core.files.tables import Source, find_header
from relief_core.model.drafts import blank_draft

PLACED = {"latitude": Source(3), "longitude": Source(4)}


def sheet(text):
    return find_header(read_csv(text.encode(), "t.csv", []), "routes")


def routes(job):
    return {(r.depot, r.site): (r.earliest, r.unit_cost) for r in job.scenario(blank_draft()).routes}


@pytest.fixture
def job():
    job = Import()
    people = sheet("storm,district,people,y,x\nA,North,100,1,0\nB,West,5,0,0\nA,South,50,0,1\nA,North,25,1,0\n")
    fills = {"urgency": 0.5, "capacity": 0, "shape": 0.1, "horizon": 99}
    job.read_places(
        people, "sites", Recipe({"name": Source(1), "demand": Source(2, 0.4), **PLACED}, fills, {0: "A"}, True)
    )
    stock = sheet("item,town,total,y,x\nBuckets,Port,70,0,0\nTents,Port,3,0,0\n")
    job.read_places(stock, "depots", Recipe({"name": Source(1), "stock": Source(2), **PLACED}, filters={0: "Buckets"}))
    return job


def test_filters_factors_and_assumptions(job):
    table = sheet("a,b,km\nPort,North,80\nPort,West,n/a\nPort,South,40\n")
    travel = Travel(speed=40, handling_time=10, rate=0.5)
    job.read_routes(table, Recipe({"depot": Source(0), "site": Source(1), **travel.sources(2)}), travel)
    scenario = job.scenario(blank_draft())
    assert [(site.name, site.demand) for site in scenario.sites] == [("North", 50), ("South", 20)]
    assert routes(job) == {("Port", "North"): (12, 40), ("Port", "South"): (11, 20)}
    assert "urgency 0.5 at every site" in scenario.notes and "a speed of 40" in scenario.notes


@pytest.mark.parametrize("matrix", [",North,South\nPort,5,\n", "Site,Port\nNorth,5\nSouth,-\n"])
def test_a_matrix_either_way_round(job, matrix):
    job.read_time_matrix(sheet(matrix), sheet(matrix.replace("5", "2")))
    assert routes(job) == {("Port", "North"): (5, 2)}


def test_routes_from_coordinates(job):
    job.route_by_coordinates(Travel(speed=10, handling_time=1, rate=1), detour=2)
    assert routes(job)["Port", "North"] == approx((23.239, 222.39))


def test_names_that_match_nothing_are_told(job):
    with pytest.raises(InputError, match="such as Harbour → North"):
        job.read_distance_matrix(sheet("x,North,South\nHarbour,1,2\n"), Travel(1, 1, 1))
