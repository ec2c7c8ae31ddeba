import base64
import io
import json
import re
from dataclasses import replace
from datetime import datetime

import openpyxl

from relief_core import evaluate, load_scenario, solve
from relief_core.edits.table_edits import EditRows
from relief_core.files.plans import read_plan
from relief_core.files.scenarios import scenario_from_files
from relief_core.views.documents.report import plan_report
from relief_core.views.documents.workbook import plan_workbook
from relief_core.views.text import console
from tests.solver.village import village


def test_the_report_and_the_workbook(flood_front):
    plan = flood_front.plans[0]
    page = plan_report(flood_front, plan).decode()
    for words in (
        "No plan this fair has spending + assumed losses below",
        "What more would be worth",
        "Sending from North",
        "Mon 01 Mar",
    ):
        assert words in page
    book = openpyxl.load_workbook(io.BytesIO(plan_workbook(flood_front, plan)))
    assert {"schedule", "limits", "worth", "items", "supplies"} <= set(book.sheetnames)
    assert isinstance(book["schedule"]["D2"].value, datetime) and book["shipments"]["E1"].value == "item"
    assert "None this fair" in console.front(flood_front) and "One more unit" in console.front(flood_front)


def test_the_report_is_whole_offline_and_keeps_names_as_text(case1):
    scenario = EditRows(table="sites", edited={0: {"name": "<script>x</script>"}}).applied_to(case1)
    result = solve(scenario, 7, effort="quick")
    page = plan_report(result, result.plans[0]).decode()
    assert "<script" not in page and "&lt;script&gt;x" in page
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)"', page))
    assert "--effort quick --seed 7" in page and result.version in page
    attached = re.search(r"data:application/json;base64,([^\"]*)", page)[1]
    assert load_scenario(json.loads(base64.b64decode(attached))) == scenario


def test_a_report_of_a_plan_that_sends_nothing(cyclone):
    page = plan_report(cyclone, evaluate(cyclone.scenario, []))
    assert b"Tacloban is never served" in page and b"but this plan does not send it" in page


def test_a_front_of_one_plan_leads_to_the_choice_that_is_left():
    result = solve(village(shortage_count="once", backlog_share=1, satisfaction="fair_share"), effort="quick")
    page = plan_report(result, result.plans[0]).decode()
    assert "The plans to choose from" not in page and "between money and speed" in page
    assert "between money and speed" in console.front(result)
    assert "between money and speed" not in console.front(replace(result, stopped=True))


def test_the_workbook_can_be_scored_again(cyclone):
    plan = cyclone.plans[3]
    data = plan_workbook(cyclone, plan)
    book = openpyxl.load_workbook(io.BytesIO(data))
    assert {"summary", "shipments", "stages", "front", "sites"} <= set(book.sheetnames)
    assert dict(book["summary"].values)["Parameter: seed"] == 0
    assert read_plan(scenario_from_files({"p.xlsx": data}, []), data, "p.xlsx", []).cost == plan.cost
