"""On each kind of sample, away from the cheapest plan, a study's sentence, tables, downloads and address agree."""

import io
import re

import pandas as pd
import pytest
import streamlit as st

from relief_core import load_scenario
from relief_core.files.scenarios import SAMPLES
from tests.pages.visitor import Visitor

NUMBER = r"(?<![\w.,])\d[\d,]*(?:\.\d+)?"
# Numbers that name or count something, and so are no figures.
NO_FIGURES = r"“[^”]*”|[Pp]lan \d+|\d+ more(?= (?:gain|pay|wait))|The \d+ (?:most|least)|and \d+ more|1 draw in 20"


@pytest.fixture
def downloads(monkeypatch):
    """What each download button that was drawn would give, by its label."""
    makers = {}
    monkeypatch.setattr(st, "download_button", lambda label, make, *_, **__: makers.update({label: make}))
    return makers


# The largest sample is of the same kind as `synthetic_10x10`, and would only take five minutes more.
@pytest.fixture(params=[name for name in SAMPLES if name != "synthetic_30x20"])
def visitor(request):
    visitor = Visitor("front", request.param, archive="30").press("Solve now").press("Balanced")
    return visitor if visitor.here.plan else visitor.press("Most satisfying")


def sentence(visitor, key="answer"):
    return visitor.app.container(key=key).markdown[0].value.replace("\\", "").replace("\u2060", "")


def tables(visitor):
    """Those with wrapping cells come last, without the marks that keep Markdown from reading their text."""

    def plain(cell):
        return cell.replace("\\", "").replace("\u2060", "") if isinstance(cell, str) else cell

    wrapping = [element.value.map(plain).rename(columns=plain) for element in visitor.app.table]
    return [*(element.value for element in visitor.app.dataframe), *wrapping]


def as_number(cell):
    return pd.to_numeric(str(cell).replace(",", ""), errors="coerce")


def last_digit(text):
    """The size of a written number's last digit."""
    return 10.0 ** -len(text.partition(".")[2])


def figures_not_in(text, frames):
    """Those of a sentence that no cell rounds to. A sentence says "cuts" where a table has a minus sign."""
    cells = [cell for frame in frames for cell in frame.to_numpy().ravel() if pd.notna(as_number(cell))]
    plain = re.sub(NO_FIGURES, "", text).replace("under 0.01%", "")
    figures = [figure.rstrip(",") for figure in re.findall(NUMBER, plain)]
    return [
        figure
        for figure in figures
        if not any(
            abs(abs(as_number(cell)) - as_number(figure))
            <= 0.501
            * (last_digit(figure) + (min(last_digit(cell), last_digit(figure)) if isinstance(cell, str) else 0))
            for cell in cells
        )
    ]


def check_download(make, shown):
    """Cells that a page has written out as text are rounded, and all others are exact."""
    saved = pd.read_csv(io.BytesIO(make()), encoding="utf-8-sig", dtype=str, keep_default_na=False)
    assert list(saved.columns) == list(shown.columns) and len(saved) == len(shown)
    for in_file, on_page in zip(saved.to_numpy().ravel(), shown.to_numpy().ravel(), strict=True):
        if pd.isna(as_number(on_page)):
            assert in_file == ("" if pd.isna(on_page) else on_page)
        else:
            rounding = 0.501 * last_digit(on_page) if isinstance(on_page, str) else 1e-9
            assert float(in_file) == pytest.approx(as_number(on_page), abs=rounding, rel=1e-9)


def form(visitor):
    widgets = [*visitor.app.number_input, *visitor.app.toggle, *visitor.app.pills, *visitor.app.segmented_control]
    return {widget.label: widget.value for widget in widgets if widget.label != "Large text"}


def check_page(visitor, page, download=None, table=0):
    text, frames = sentence(visitor), tables(visitor)
    assert figures_not_in(text, frames) == [], text
    if download:
        check_download(download, frames[table])
    again = visitor.refreshed(page)
    assert sentence(again) == text and "Not run yet" not in again.text and "has changed" not in again.text
    assert form(again) == form(visitor)


def open_tab(visitor, page, tab):
    visitor.app.query_params["tab"] = tab
    return visitor.go(page).set(tab=tab)


def test_the_check_finds_a_figure_that_no_table_holds():
    frame = pd.DataFrame({"Cost": [1234.4, -7.26]})
    assert figures_not_in("Plan 3 cuts the cost by 1,234 (7.3%) at A1, to 1,235.", [frame]) == ["1,235"]


def test_variants(visitor, downloads):
    chosen = float(visitor.figure("Satisfaction").rstrip("%"))
    visitor.go("what_if").choose("What if", "demand_surges").press("Add variant")
    visitor.choose("What if", "depot_lost")  # the form for the next variant is no part of the request
    assert chosen - 0.006 <= tables(visitor)[0]["Satisfaction (%)"][0] and "assumed losses" in sentence(visitor)
    check_page(visitor, "what_if", downloads["The comparison (CSV)"])
    check_page(visitor.enter("Compare at", "cheapest"), "what_if", downloads["The comparison (CSV)"])


def test_the_sweep(visitor, downloads):
    open_tab(visitor, "what_if", "Sweep").enter("Points", 2).press("Run the sweep")
    assert f"at the satisfaction of plan {visitor.here.plan + 1}" in sentence(visitor)
    check_page(visitor, "what_if", downloads["The sweep (CSV)"])


def test_the_tornado(visitor, downloads):
    open_tab(visitor, "what_if", "What matters most").enter("Move", ["settings"]).enter("Down and up", 40).press("Rank")
    first = tables(visitor)[0]["Parameter"][1]
    assert sentence(visitor).startswith(f"What matters most is {first[0].lower()}{first[1:]}:")
    assert visitor.charts[0]["layer"][0]["encoding"]["y"]["scale"]["domain"][0] == first
    check_page(visitor, "what_if", downloads["The ranking (CSV)"])


def test_the_stress_test(visitor, downloads):
    open_tab(visitor, "what_if", "Stress test").enter("Draws", 100).enter("Demand varies", 20)
    visitor.enter("Compare with", "more_demand")
    assert "“Made for 5% more” spends" in sentence(visitor)
    check_page(visitor, "what_if", downloads["The figures (CSV)"])


def test_urgency(visitor, downloads):
    cost = visitor.figure("Spending +")
    visitor.go("urgency").open_details()
    assert visitor.figure("Spending +") == cost
    check_page(visitor, "urgency")
    stages = pd.read_csv(io.BytesIO(downloads["The stages (CSV)"]()), encoding="utf-8-sig")
    loss = stages[stages["Site"] == "All sites"].filter(like="Loss, on").sum().item()
    assert loss == pytest.approx(
        visitor.app.session_state["tickets"]["urgency"].value.result.plans[visitor.here.plan].shortage_cost
    )
    shown = pd.concat([frame for frame in tables(visitor) if any(name.startswith("Wait") for name in frame)])
    unmarked = shown.replace(r"[\\\u2060]", "", regex=True).rename(columns=lambda name: re.sub(r"[\\\u2060]", "", name))
    check_download(lambda: stages.drop(columns="Stage").to_csv(index=False).encode(), unmarked)


def test_what_money_buys(downloads):
    """On one small sample, since the study takes a dozen searches."""
    visitor = Visitor("front", "coastal_cyclone", archive="30").press("Solve now").press("Balanced")
    open_tab(visitor, "front", "What money buys")
    text, [frame] = sentence(visitor, "answer-spending"), tables(visitor)
    assert "the next" in text and text.endswith("the limit is the stock.") and figures_not_in(text, [frame]) == []
    check_download(downloads["The budgets (CSV)"], frame)
    drawn = pd.DataFrame(visitor.charts[-1]["layer"][-1]["data"]["values"]).query("series == 'Met by the end'")
    assert list(drawn["share"]) == list(frame["Need met (%)"]) and list(drawn["budget"]) == list(frame["Budget (USD)"])
    assert sentence(visitor.refreshed("front"), "answer-spending") == text


@pytest.mark.parametrize("name", SAMPLES)
def test_the_trial(name, downloads):
    visitor = Visitor("paper", load_scenario(name), tab="Algorithm trial")
    visitor.enter("Algorithms", ["enhanced"]).enter("Seeds", 2).enter("Effort", "quick").press("Run the trial")
    assert not re.search(r"from (\S+) to \1\.", sentence(visitor))
    check_page(visitor, "paper", downloads["The runs (CSV)"], table=-1)


@pytest.mark.parametrize("case", ["case1", "case2"])
def test_the_printed_plans(case):
    visitor = Visitor("paper", tab="The paper's plans").enter("Case", case)
    assert "and we find" in sentence(visitor) and figures_not_in(sentence(visitor), tables(visitor)) == []


def test_why_a_site_is_short(downloads):
    visitor = Visitor("front", "case1", archive="30").press("Solve now").press("Cheapest")
    assert "The stock at B1 goes to A1 and A2, which are more urgent." in visitor.text
    visitor.choose("Site to explain", 0).set_all({"details-The causes of every shortage": True})
    assert "**100%** (8.562 units): Nothing can arrive before time 3." in visitor.text
    shown, saved = tables(visitor)[0], pd.read_csv(io.BytesIO(downloads["The causes (CSV)"]()))
    pd.testing.assert_frame_equal(shown, saved, check_dtype=False)
    assert "“Routes to A1 twice as fast” spends" in visitor.press("What if: Routes to A1").text
