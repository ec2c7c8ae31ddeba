"""The paper's printed plans, beside the same plans rescored and beside ours."""

import math

import pandas as pd

from relief_core.scenario.wording import OBJECTIVE, OBJECTIVE_TITLE, percent
from relief_core.studies.paper import Figures, Reproduction, claims_of, printed
from relief_core.views.plan_tables import figure_table

CLAIMS = {
    "loss_cut_percent": "Cuts the contested stage's loss by (%)",
    "satisfaction_rise_percent": "Raises its satisfaction by (%)",
}


def _saving(on: Figures, off: Figures) -> float:
    return 1 - on["cost"] / off["cost"]


def _above_printed(study: Reproduction, source: str, side: int) -> float:
    return study.figures[source][side]["cost"] / study.figures["Printed"][side]["cost"] - 1


def finding(study: Reproduction) -> str:
    apart = max(abs(_above_printed(study, "Rescored", side)) for side in (0, 1))
    text = f"Rescored here, the paper's plans come within {percent(apart)} of the totals that it prints."
    text += f" By those, urgency cuts {OBJECTIVE} by {percent(_saving(*study.figures['Printed']))}"
    if "Our best" not in study.figures:
        return f"{text}."
    above = _above_printed(study, "Our best", 0)
    return (
        f"{text}, and we find {percent(_saving(*study.figures['Our best']))}: our plan with urgency is "
        f"{percent(abs(above))} {'above' if above > 0 else 'below'} the printed one."
    )


def plan_table(study: Reproduction, side: int) -> pd.DataFrame:
    """Side 0 is the plan with urgency, and side 1 the plan without."""

    def column(source: str) -> dict[str, float]:
        figures = study.figures[source][side]
        return {
            "Money spent": figures.get("spent", math.nan),
            "Need met (%)": 100 * figures.get("met_share", math.nan),
            "Met on time (%)": 100 * figures.get("on_time_share", math.nan),
            OBJECTIVE_TITLE: figures["cost"],
            "Against the printed (%)": round(100 * _above_printed(study, source, side), 4),
            "Satisfaction (of 33)": figures["satisfaction"],
            "Loss before the first delivery": figures["stage_0_loss"],
            "Loss in the contested stage": figures["contested_loss"],
            "Satisfaction in it (of 3)": figures["contested_satisfaction"],
            **{f"Never met at A{j} (%)": share for j, share in enumerate(figures["unmet_percent"], 1)},
        }

    return figure_table({source: column(source) for source in study.figures})


def claims_table(study: Reproduction) -> pd.DataFrame:
    def column(source: str) -> dict[str, float]:
        claims = printed()["claims"][study.case] if source == "Printed" else claims_of(*study.figures[source])
        total = {f"Cuts {OBJECTIVE} by (%)": 100 * _saving(*study.figures[source])}
        return total | {title: claims[key] for key, title in CLAIMS.items()}

    return figure_table({source: column(source) for source in study.figures}, "Urgency").round(2)
