"""What holding the model against one kind of observation gives."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

NAMES = ("lengths", "catch_shares", "fishing_alone", "orders", "harvest_shares", "in_season")


@dataclass(frozen=True)
class Pattern:
    name: str  # also that of its table's file
    title: str
    # Fitted: the model was given these observations. Predicted: it was not.
    kind: Literal["fitted", "predicted"]
    finding: str  # its first paragraph is the answer, and any others give the figures
    method: str
    table: pd.DataFrame  # model beside data
    summary: pd.DataFrame  # its few main figures

    def described(self) -> dict[str, object]:
        """All but its table, for `summary.json`."""
        return {key: value for key, value in vars(self).items() if key != "table"} | {
            "summary": self.summary.to_dict("records")
        }
