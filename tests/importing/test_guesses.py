"""One small scenario in many layouts and languages, under file names that give nothing away."""

import json

import pytest
from pytest import approx

from tests.importing.helpers import workbook

SITES = {"Olmo": 70, "Pinar": 45, "Río Seco": 30}
DEPOTS = {"Faro": 90, "Muelle": 60}
KM = dict(zip([(depot, site) for depot in DEPOTS for site in SITES], [12, 34, 56, 65, 43, 21], strict=True))
NEEDS, STOCK, MATRIX = "b.csv", "c.csv", "a.csv"
PLAIN = {
    MATRIX: ",Olmo,Pinar,Río Seco|Faro,12,34,56|Muelle,65,43,21",
    NEEDS: "Village,Required|Olmo,70|Pinar,45|Río Seco,30",
    STOCK: "Warehouse,Available|Faro,90|Muelle,60",
}
LIST = "|".join(f"{depot},{site},{km}" for (depot, site), km in KM.items())


def rows(header, *columns):
    return "|".join([header, *(",".join(map(str, row)) for row in zip(SITES, *columns, strict=True))])


SAME = {
    "as it is": {},
    "no header on the sites": {NEEDS: "Olmo,70|Pinar,45|Río Seco,30"},
    "no header on the depots": {STOCK: "Faro;90|Muelle;60"},
    "no header on either": {NEEDS: "Olmo,70|Pinar,45|Río Seco,30", STOCK: "Faro,90|Muelle,60"},
    "no header, and numbered rows": {NEEDS: "1,Olmo,70|2,Pinar,45|3,Río Seco,30"},
    "no header, under a title": {NEEDS: "Flood of May|Olmo,70|Pinar,45|Río Seco,30"},
    "no header, and no figure first": {NEEDS: "Olmo,70,n/a|Pinar,45,-|Río Seco,30,"},
    "no header on the routes": {MATRIX: LIST},
    "an unknown language": {NEEDS: "Kylä,Tarve|Olmo,70|Pinar,45|Río Seco,30", STOCK: "Varasto,Määrä|Faro,90|Muelle,60"},
    "the same headers": {NEEDS: "Name,Qty|Olmo,70|Pinar,45|Río Seco,30", STOCK: "Name,Qty|Faro,90|Muelle,60"},
    "German": {NEEDS: "Bedarf;Ort|70,0;Olmo|45;Pinar|30;Río Seco", STOCK: "Lager;Bestand|Faro;90|Muelle;60"},
    "Chinese in GBK": {STOCK: "序号,仓库,库存量\n1,Faro,90\n2,Muelle,60".encode("gbk")},
    "Russian in a code page": {STOCK: "Склад;Запас\nFaro;90\nMuelle;60".encode("cp1251")},
    "French in a code page": {NEEDS: "Localité;Besoin\nOlmo;70\nPinar;45\nRío Seco;30".encode("cp1252")},
    "titles, totals and footnotes": {
        NEEDS: "Report,2027||Village,Required|Olmo,70|Pinar,45|Río Seco,30|TOTAL,145|Source: us"
    },
    "HXL tags": {NEEDS: "Village,Required|#adm2 +name,#inneed|Olmo,70|Pinar,45|Río Seco,30"},
    "a log": {NEEDS: "Ref,Village,Qty|1,Olmo,50|2,Pinar,45|3,OLMO,20|4,Río Seco,30"},
    "units in the cells": {NEEDS: rows("Village,Required", ["70 kg", "45 kg", "0.03 t"])},
    "sites across, one row": {NEEDS: "Olmo,Pinar,Río Seco|70,45,30"},
    "sites across, fields down": {NEEDS: ",Olmo,Pinar,Río Seco|Population,700,450,300|Demand,70,45,30"},
    "sites across, three cases": {NEEDS: "Escenario,Olmo,Pinar,Río Seco|A,7,4,3|B,70,45,30|C,9,9,9"},
    "sites across, graded cases": {NEEDS: ",Olmo,Pinar,Río Seco|worst,70,45,30|best,7,4,3"},
    "depots across": {STOCK: ",Faro,Muelle|Stock,90,60"},
    "cases in rows": {NEEDS: "Case,Village,Need|low,Olmo,1|low,Pinar,1|high,Olmo,70|high,Pinar,45|high,Río Seco,30"},
    "two sheets of sites": {NEEDS: "Village,Required|Olmo,70", "d.csv": "Village,Required|Pinar,45|Río Seco,30"},
    "sites and depots by kind": {
        NEEDS: "Name,Type,Qty|Olmo,site,70|Pinar,site,45|Río Seco,site,30|Faro,depot,90|Muelle,depot,60",
        STOCK: None,
    },
    "sites and depots by column": {
        NEEDS: "Node,Demand,Supply|Olmo,70,0|Pinar,45,|Río Seco,30,0|Faro,0,90|Muelle,,60",
        STOCK: None,
    },
    "a turned matrix": {MATRIX: "Village,Faro,Muelle|Olmo,12,65|Pinar,34,43|Río Seco,56,21"},
    "three labels": {MATRIX: "No,Name,Zone,Olmo,Pinar,Río Seco|1,Faro,N,12,34,56|2,Muelle,S,65,43,21"},
    "the label last": {MATRIX: "Olmo,Pinar,Río Seco,Von|12,34,56,Faro|65,43,21,Muelle"},
    "a code after the name": {MATRIX: "Lugar,Clave,Olmo,Pinar,Río Seco|Faro,7,12,34,56|Muelle,9,65,43,21"},
    "two rows of labels": {MATRIX: ",,S1,S2,S3|,,Olmo,Pinar,Río Seco|D1,Faro,12,34,56|D2,Muelle,65,43,21"},
    "no corner cell": {MATRIX: "Olmo,Pinar,Río Seco|Faro,12,34,56|Muelle,65,43,21"},
    "no row labels": {MATRIX: "Olmo,Pinar,Río Seco|12,34,56|65,43,21"},
    "no labels at all": {MATRIX: "12,34,56|65,43,21"},
    "no row labels, all places": {
        MATRIX: "Pinar,Muelle,Olmo,Faro,Río Seco|0,43,9,34,9|43,0,65,9,21|9,65,0,12,9|34,9,12,0,56|9,21,9,56,0"
    },
    "half a matrix": {
        MATRIX: ",Olmo,Faro,Pinar,Muelle,Río Seco|Olmo,0|Faro,12,0|Pinar,9,34,0|Muelle,65,9,43,0|Río Seco,9,56,9,21,0"
    },
    "scratch cells all around": {
        MATRIX: "Distances,,,,,speed,40||From,Olmo,Pinar,Río Seco,,,check|Faro,12,34,56,,102,ok|Muelle,65,43,21,,129,ok"
        "||mean,38.5"
    },
    "scratch text above": {
        MATRIX: "draft,do not send,ask Ana,v2,old||,Olmo,Pinar,Río Seco|Faro,12,34,56|Muelle,65,43,21"
    },
    "scratch cells at the left": {MATRIX: ",,,Olmo,Pinar,Río Seco|x 1,,Faro,12,34,56|7,,Muelle,65,43,21"},
    "other spellings": {MATRIX: ",olmo , PINAR,Rio-Seco|FARO,12,34,56|muelle,65,43,21"},
    "metres": {MATRIX: "Distance (m),Olmo,Pinar,Río Seco|Faro,12000,34000,56000|Muelle,65000,43000,21000"},
    "codes in the matrix": {
        MATRIX: ",1,2,3|101,12,34,56|102,65,43,21",
        NEEDS: "ID,Village,Required|1,Olmo,70|2,Pinar,45|3,Río Seco,30",
        STOCK: "ID,Warehouse,Available|101,Faro,90|102,Muelle,60",
    },
    "a list of routes": {MATRIX: f"Origen,Destino,Distancia|{LIST}"},
    "a list in unknown words": {MATRIX: f"Mistä,Mihin,Matka|{LIST}"},
    "a list from sites to depots": {MATRIX: "|".join(["From,To,km", *(f"{s},{d},{km}" for (d, s), km in KM.items())])},
    "a tableau in French": {
        MATRIX: "Coût;Olmo;Pinar;Río Seco;Offre|Faro;12;34;56;90|Muelle;65;43;21;60|Demande;70;45;30;145",
        NEEDS: None,
        STOCK: None,
    },
    "a turned tableau": {
        MATRIX: ",Faro,Muelle,Need|Olmo,12,65,70|Pinar,34,43,45|Río Seco,56,21,30|Capacity,90,60,",
        NEEDS: None,
        STOCK: None,
    },
    "a tableau in unknown words": {
        MATRIX: ",Olmo,Pinar,Río Seco,Tarjonta|Faro,12,34,56,90|Muelle,65,43,21,60|Kysyntä,70,45,30,",
        NEEDS: None,
        STOCK: None,
    },
    "a stacked header with no merges": {
        NEEDS: "Village,People,,Need|,Men,Women,Kits|Olmo,5,6,70|Pinar,5,6,45|Río Seco,5,6,30"
    },
    "merged groups of depots": {
        STOCK: workbook(
            ["A2:A3"], Hoja=[["Zona", "Almacén", "Existencias"], ["Costa", "Faro", 90], [None, "Muelle", 60]]
        )
    },
    "scratch words beside the rows": {
        MATRIX: "x,1,2,3,4,5,6,7||,Olmo,Pinar,Río Seco|Faro,12,34,56,,a,b,c,d|Muelle,65,43,21,,1,2,3,4"
    },
    "a title that only speaks of millions": {NEEDS: f"Two million flee|{PLAIN[NEEDS]}"},
    "letters that are no units": {MATRIX: f"Ana's table|Town(s){PLAIN[MATRIX]}", "k.csv": PLAIN[NEEDS], NEEDS: None},
    "households beside people": {NEEDS: rows("Village,Households,People", [1, 2, 3], SITES.values())},
    "all on one sheet": {
        MATRIX: "Plan||{}||Flood||{}||{}||Made in May".format(*PLAIN.values()),
        NEEDS: None,
        STOCK: None,
    },
    "a list in JSON": {NEEDS: None, "b.json": json.dumps([{"town": name, "need": n} for name, n in SITES.items()])},
}


def files(changes):
    return {name: content for name, content in (PLAIN | changes).items() if content is not None}


@pytest.mark.parametrize("changes", SAME.values(), ids=SAME)
def test_the_same_scenario_comes_out(imported, changes):
    result = imported(files(changes))
    assert result.status == 0, result.told
    assert (result.sites, result.depots, result.costs) == (approx(SITES), DEPOTS, approx(KM)), result.told


@pytest.mark.parametrize(
    ("header", "scale"),
    [
        ("Need in thousands", 1e3), ("Need ('000)", 1e3), ("Need (000s)", 1e3), ("Need x1000", 1e3), ("Need (k)", 1e3),
        ("Need (1000 units)", 1e3), ("Need (10^6)", 1e6), ("Population (millions)", 1e6), ("People (M)", 1e6),
        ("受灾人口（万人）", 1e4), ("需求量(千件)", 1e3), ("需求量(千克)", 1), ("Besoin (en milliers)", 1e3),
        ("Población (miles)", 1e3), ("Bedarf in Tsd.", 1e3), ("Nüfus (bin)", 1e3), ("Need 2000", 1),
        ("Need|,(thousands)", 1e3), ("需求（百万）", 1e6), ("Need (in 2000)", 1),
    ],
)  # fmt: skip
def test_a_scale_in_the_header(imported, header, scale):
    result = imported(files({NEEDS: rows(f"Village,{header}", SITES.values())}))
    assert result.sites["Olmo"] == 70 * scale and ("gives a scale" in result.told) == (scale > 1)


@pytest.mark.parametrize(
    "text",
    [
        "Ort;Einwohner;Bedarf|Olmo;1.250.400;312.600|Pinar;9;1|Río Seco;9;1",
        "Ville;Besoin|Olmo;312 600|Pinar;1|Río Seco;1",
        'Town,Need,Share|Olmo,"312,600",0.25|Pinar,1,0.5|Río Seco,1,0.25',
        "Town,Need|Olmo,312.6k|Pinar,1|Río Seco,1",
    ],
)
def test_other_numbers_show_the_mark_of_thousands(imported, text):
    assert imported(files({NEEDS: text})).sites["Olmo"] == approx(312_600)


@pytest.mark.parametrize(
    ("name", "corner", "cells"),
    [
        ("t.csv", "Travel time (s)", [1800, 5400]), ("durations.csv", "", [1800, 5400]), ("min.csv", "", [30, 90]),
        ("Sekunden.csv", "", [1800, 5400]), ("t.csv", "时间(秒)", [1800, 5400]), ("t.csv", "", ["0:30", "1h30"]),
        ("drive_time.csv", "", [0.5, 1.5]), ("t.csv", "", ["30 min", "1.5 h"]), ("osrm.csv", "", [1800, 5400]),
    ],
)  # fmt: skip
def test_times_become_hours(imported, name, corner, cells):
    short, long = cells
    result = imported(files({MATRIX: None, name: f"{corner},Olmo,Pinar|Faro,{short},{long}|Muelle,{long},{long}"}))
    assert list(result.hours.values())[:2] == [0.5, 1.5]


def test_a_matrix_of_times_and_one_of_costs(imported):
    result = imported(
        files({MATRIX: None, "cost.csv": PLAIN[MATRIX], "hours.csv": rows(",Muelle,Faro", [1] * 3, [2] * 3)})
    )
    assert result.costs == KM and result.hours["Muelle", "Olmo"] == 1


def test_a_closed_road_takes_the_dearer_way_or_none(imported):
    header = "From,To,Distance,Road,Road cost,Air,Air cost"
    ways = "Faro,Olmo,10,Open,1,Open,3|Faro,Pinar,20,Closed,1,Open,3|Faro,Río Seco,5,Closed,1,Closed,3"
    result = imported(files({MATRIX: f"{header}|{ways}|Muelle,Río Seco,7,Open,1,Closed,3"}))
    assert result.costs == {("Faro", "Olmo"): 10, ("Faro", "Pinar"): 60, ("Muelle", "Río Seco"): 7}
    assert (result.hours["Faro", "Olmo"], result.hours["Faro", "Pinar"]) == (10 / 40, 20 / 400)
    assert "got no route: Faro → Río Seco" in result.told


def test_a_near_match_is_offered_and_not_taken(imported):
    changed = files({MATRIX: ",Olmo,Pinnar,Río Seco,Lejos|Faro,12,34,56,1|Muele,65,43,21,1"})
    result = imported(changed)
    assert len(result.costs) == 2 and result.depots == DEPOTS
    assert "“Pinnar” matches nothing. Is it “Pinar”?" in result.told and "“Lejos”" in result.told
    assert imported(changed, "--near-names").costs == KM


def test_a_dash_from_a_town_to_itself(imported):
    result = imported(files({STOCK: "Depot,Stock|OLMO,5", MATRIX: ",Olmo,Pinar,Río Seco|Olmo,-,3,|Pinar,3,-,4"}))
    assert result.costs == {("OLMO", "Olmo"): 0, ("OLMO", "Pinar"): 3}


@pytest.mark.parametrize(
    ("header", "words", "expected"),
    [
        ("Gravité", ["faible", "Très élevée", "moyenne"], [0.2, 0.9, 0.5]),
        ("Status", ["Red", "Green", "Amber"], [0.8, 0.2, 0.5]),
        ("灾情", ["严重", "中等", "较轻"], [0.8, 0.5, 0.2]),
        ("Priority", [1, 3, 2], [0.8, 0.2, 0.5]),
        ("Severity", [1, 5, 2], [0.2, 0.8, 0.35]),
        ("Urgency", [0.3, "90%", ""], [0.3, 0.9, 0.5]),
    ],
)
def test_urgency(imported, header, words, expected):
    result = imported(files({NEEDS: rows(f"Village,{header},Need", words, SITES.values())}))
    assert [site.urgency for site in result.scenario.sites] == expected


@pytest.mark.parametrize(
    "places",
    [
        "Lieu;Longitude;Latitude;Altitude|FARO;-3,5;40,5;12|"
        "Muelle;-3,6;40,6;9|Olmo;-3,1;40,1;7|Pinar;-3,2;40,2;3|Rio Seco;-3,3;40,3;1",
        "Faro,40.5,-3.5|Muelle,40.6,-3.6|Olmo,40.1,-3.1|Pinar,40.2,-3.2|Río Seco,40.3,-3.3",
        "id,x,y|Faro,-3.5,40.5|Muelle,-3.6,40.6|Olmo,-3.1,40.1|Pinar,-3.2,40.2|Río Seco,-3.3,40.3|Lejos,1.5,1.5",
        "Place;GPS|Faro;40.5, -3.5|Muelle;40.6, -3.6|Olmo;40.1, -3.1|Pinar;40.2, -3.2|Río Seco;40.3, -3.3",
    ],
)
def test_coordinates_are_joined_by_name(imported, places):
    result = imported(files({MATRIX: places}))
    assert (result.sites, result.depots, len(result.costs)) == (SITES, DEPOTS, 6)
    assert (result.scenario.sites[0].latitude, result.scenario.sites[0].longitude) == (40.1, -3.1)


def test_areas_in_geojson(imported):
    ring = [[0, 0], [2, 0], [2, 4], [0, 4], [0, 0]]
    features = [
        {"type": "Feature", "properties": {"OBJECTID": at, "NOM": name, "besoin": need}}
        | {"geometry": {"type": "Polygon", "coordinates": [ring]}}
        for at, (name, need) in enumerate(SITES.items())
    ]
    result = imported(
        files({NEEDS: None, "z.geojson": json.dumps({"type": "FeatureCollection", "features": features})})
    )
    assert result.sites == SITES and result.scenario.sites[0].latitude == 2 and "mean of its corners" in result.told


def test_places_that_are_called_like_headers(imported):
    names = ["Camp", "Site 2", "Port Town"]
    result = imported(
        {
            NEEDS: "Camp,7|Site 2,8|Port Town,9",
            STOCK: "Store,Held|Depot 1,9",
            "km.csv": f",{','.join(names)}|Depot 1,1,2,3",
        }
    )
    assert result.costs == {("Depot 1", name): km for km, name in enumerate(names, 1)}


@pytest.mark.parametrize(("site", "depot"), [("Demand ", "Supply "), ("需求点", "供应点")])
def test_numbered_places_make_no_tableau(imported, site, depot):
    tables = {
        NEEDS: f"需求点编号,名称,需求量（千件）|1,{site}1,7|2,{site}2,8",
        STOCK: f"Name,Stock|{depot}A,9|{depot}B,6",
        "m.xlsx": workbook(秒=[[None, f"{site}1", f"{site}2"], [f"{depot}A", 36, 72], [f"{depot}B", 108, 144]]),
    }
    result = imported(tables)
    assert list(result.sites.values()) == [7000, 8000] and list(result.hours.values()) == [0.01, 0.02, 0.03, 0.04]


def test_turkish_is_not_read_as_icelandic(imported):
    texts = {NEEDS: "Kent;Talep\nŞanlıurfa;12", STOCK: "Depo;Stok\nİzmir;20", "km.csv": ";Şanlıurfa\nİzmir;1200"}
    assert imported({name: text.encode("cp1254") for name, text in texts.items()}).costs == {
        ("İzmir", "Şanlıurfa"): 1200
    }


def test_what_is_not_understood_is_told(imported):
    told = imported(
        files({NEEDS: "Village,Need (tuhatta),Yksikkö|Olmo,1,säkki|Olmo,2,pussi|Pinar,3,säkki|Río Seco,4,pussi"})
    ).told
    assert "“tuhatta” in “Need (tuhatta)” is no known unit" in told and "under “Yksikkö”: “säkki” and “pussi”" in told


def test_columns_of_our_own_are_kept(imported):
    needs, stock = "name,demand,capacity,horizon (days)|Olmo,70,20,3", "name,stock,min_shipment|Faro,90,5"
    scenario = imported(files({NEEDS: needs, STOCK: stock})).scenario
    assert (scenario.sites[0].capacity, scenario.sites[0].horizon, scenario.depots[0].min_shipment) == (20, 72, 5)


UNCLEAR = {
    "which column holds the need": {NEEDS: rows("Village,Need 2026,Need 2027", [1, 2, 3], [4, 5, 6])},
    "It could be “2026” or “2027”": {NEEDS: rows("Village,2026,2027", [1, 2, 3], [4, 5, 6])},
    "It could be “Uno” or “Dos”": {NEEDS: ",Olmo,Pinar,Río Seco|Uno,1,2,3|Dos,4,5,6"},
    "Which rows are to be kept? It holds “Ana” and “Bo”": {NEEDS: "Storm,Village,Need|Ana,Olmo,1|Bo,Olmo,2|Bo,Pinar,3"},
    "“312,600” is ambiguous": {NEEDS: rows("Village,Need", ['"312,600"', 1, 2])},
    "a number that holds a comma needs quotes": {NEEDS: rows("Village,Need", ["312,600", 1, 2])},
    "b.csv, row 3, column Need: must be a finite number, not “lots”": {NEEDS: rows("Village,Need", [1, "lots", 2])},
    "must be at least 0": {NEEDS: rows("Village,Need", [1, -5, 2])},
    "Every need is 0": {NEEDS: rows("Village,Need", [0, 0, 0])},
    "what do its numbers measure": {MATRIX: ",Olmo,Pinar|Faro,2417,3391|Muelle,5113,1907"},
    "There are no routes": {MATRIX: None},
    "no route joins these depots and sites": {MATRIX: "From,To,km|Here,There,5|Here,Yonder,6"},
    "Both b.csv and d.csv give the need": {"d.csv": PLAIN[NEEDS]},
    "The stock is of several items": {STOCK: "Depot,Item,Stock|Faro,Rice,1|Faro,Soap,2"},
    "the workbook is damaged": {"old.xls": b"\xd0\xcf\x11\xe0" + bytes(600)},
}


@pytest.mark.parametrize("question", UNCLEAR)
def test_what_cannot_be_told_is_asked(imported, question):
    result = imported(files(UNCLEAR[question]))
    assert (result.status, result.scenario) == (2, None) and question in result.told, result.told


def test_a_list_of_routes_can_give_the_places_their_coordinates(imported):
    north = {"Faro": 10.5, "Muelle": 11.5, "Olmo": 10.1, "Pinar": 10.2, "Río Seco": 10.3}
    routes = [f"{depot},{site},{km},{north[depot]},20.5,{north[site]},21.5" for (depot, site), km in KM.items()]
    header = "From,To,km,From latitude,From longitude,To latitude,To longitude"
    scenario = imported(files({MATRIX: "|".join([header, *routes])})).scenario
    assert {place.name: place.latitude for place in (*scenario.depots, *scenario.sites)} == north
    assert {depot.longitude for depot in scenario.depots} == {20.5}
