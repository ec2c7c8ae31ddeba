"""Which algorithm finds the best fronts."""

import pandas as pd

from relief_core.scenario.errors import listed
from relief_core.scenario.wording import OBJECTIVE, number
from relief_core.studies.trial import Trial

MEASURES = {
    "gd": "Distance from the best front (GD)",
    "spacing": "Unevenness (spacing)",
    "plans": "Plans on the front",
    "hypervolume": "Area dominated (hypervolume)",
    "cheapest": f"Least {OBJECTIVE}",
    "evaluations": "Plans scored",
    "seconds": "Seconds, on one core",
}
TESTS = {
    "measure": "Measure",
    "first": "Algorithm",
    "second": "Against",
    "t": "Welch's t",
    "welch_p": "Welch's p",
    "rank_p": "Rank test's p",
    "better": "Better, by the rank test",
}


def finding(study: Trial) -> str:
    by_algorithm = study.table.groupby("algorithm", sort=False)
    areas = by_algorithm["hypervolume"].mean()
    best = str(areas.idxmax())
    costs = by_algorithm.get_group(best)["cheapest"].dropna()
    if costs.empty:
        return "No run found a feasible plan."
    least, most = number(costs.min()), number(costs.max())
    spread = f"From seed to seed, its least {OBJECTIVE} run from {least} to {most}."
    if least == most:
        spread = f"Its least {OBJECTIVE} are {least}, with every seed that found one."
    if len(areas) == 1:
        return f"Only {best} was run. {spread}"
    beaten = [
        test["second"] if test["first"] == best else test["first"]
        for test in study.tests()
        if test["measure"] == "hypervolume" and test["better"] == best
    ]
    unclear = [name for name in areas.index if name != best and name not in beaten]
    leads = [f"over {listed(beaten)} is too steady to be luck"] * bool(beaten)
    leads += [f"over {listed(unclear)} is within the noise of the seeds"] * bool(unclear)
    return f"The best fronts come from {best}. Its lead {'; that '.join(leads)}. {spread}"


def runs(study: Trial) -> pd.DataFrame:
    return study.table.rename(columns={"algorithm": "Algorithm", "seed": "Seed", **MEASURES})


def means(study: Trial) -> pd.DataFrame:
    """One column an algorithm."""
    frame = study.table.astype(dict.fromkeys(MEASURES, float)).groupby("algorithm", sort=False)[list(MEASURES)].mean()
    return frame.T.round(4).rename(MEASURES).rename_axis("Mean of the runs").reset_index()


def tests(study: Trial) -> pd.DataFrame:
    rows = [
        test | {"measure": MEASURES[test["measure"]], "better": test["better"] or "no clear difference"}
        for test in study.tests()
    ]
    return pd.DataFrame(rows, columns=list(TESTS)).rename(columns=TESTS)
