"""What every analysis of a time to an event reports: its follow-up and its residuals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from threshold_nb.analyses.base.fit import Fit
from threshold_nb.analyses.base.settings import SurvivalSettings
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.endpoints.groups import GroupFollowUp
from threshold_nb.endpoints.time_to_event.endpoint import TimeToEvent
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.cox.residuals import deviance
from threshold_nb.engine.survival.kaplan_meier import Curve, kaplan_meier


@dataclass(frozen=True, kw_only=True, eq=False)
class SurvivalFit(Fit):
    """The fit of a method whose endpoint is always a time to an event."""

    settings: SurvivalSettings
    outcome: TimeToEvent
    follow_up: list[GroupFollowUp]  # of each arm, and then of all

    def sections(self) -> dict[str, Any]:
        return super().sections() | {"follow_up": self.follow_up}


@dataclass(frozen=True)
class Residuals:
    """A survival model's residuals, worked out from each row's expected number of events."""

    subjects: Subjects
    outcome: TimeToEvent
    expected: Floats  # (rows,): the Cox-Snell residuals

    def by_row(self) -> dict[str, Floats]:
        """Each row's martingale and deviance residuals, under the names that a figure shows."""
        martingale = self.outcome.event - self.expected
        return {
            "Martingale": martingale,
            "Deviance": deviance(self.expected, self.outcome.event.astype(float)),
        }

    def by_subject(self) -> pd.DataFrame:
        """Each subject's events and residuals, in the data's order and under its index."""
        subject = self.subjects.subject
        rows = self.subjects.rows
        events = self.outcome.event.astype(float)
        expected = self.expected
        first = np.arange(len(rows))
        if subject is not None:
            events = np.bincount(subject, events).astype(float)
            expected = np.bincount(subject, expected).astype(float)
            first = np.unique(subject, return_index=True)[1]
        columns = {
            "events": events.astype(int),
            "cox_snell": expected,
            "martingale": events - expected,
            "deviance": deviance(expected, events),
        }
        table = pd.DataFrame(columns, index=self.subjects.index[rows[first]])
        if self.subjects.identifier:
            table.insert(0, "subject", self.subjects.identifier.take(first).to_series().array)
        return table.iloc[np.argsort(rows[first])]

    def cox_snell_curve(self) -> Curve:
        """The residuals' own survival, which is exponential if the model is right."""
        table = self.by_subject()
        return kaplan_meier(table["cox_snell"].to_numpy(), table["events"].to_numpy() > 0)
