"""What every study's result offers: its figures as one tidy table."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

from relief_core.files.formats.writing import records_csv

if TYPE_CHECKING:
    import pandas as pd

PLAN_FIGURES = ("spent", "met_share", "on_time_share")  # A study's records give these attributes of each plan.


class Study(ABC):
    @abstractmethod
    def records(self) -> list[dict[str, Any]]:
        """One observation a row, each with the same keys."""

    @property
    def table(self) -> pd.DataFrame:
        """The records as a DataFrame."""
        import pandas as pd  # slow to import, and the commands do without it

        return pd.DataFrame(self.records())

    def csv(self) -> bytes:
        return records_csv(self.records())
