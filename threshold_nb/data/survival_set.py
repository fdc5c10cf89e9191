"""The analysis set of a time-to-event endpoint."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from threshold_nb.data.analysis_set import AnalysisSet
from threshold_nb.data.columns.column import Flags, Ints
from threshold_nb.data.outcomes.spells import Spells


@dataclass(frozen=True)
class SurvivalSet(AnalysisSet):
    """Its rows are spells."""

    outcome: ClassVar[str] = "event"

    spells: Spells  # its rows are positions in the data
    stratum: Ints
    time_label: str
    unit: str | None

    def last_spells(self, among: Flags) -> Ints:
        """Each subject's last, of these spells."""
        last = np.flatnonzero(among)
        if self.spells.subject is None:
            return last
        last = last[np.argsort(-self.spells.stop[last], kind="stable")]
        return last[np.unique(self.spells.subject[last], return_index=True)[1]]

    def subjects(self, among: Flags | None = None) -> int:
        """How many have at least one of these spells."""
        among = np.ones(len(self.event), bool) if among is None else among
        subject = self.spells.subject
        return int(
            among.sum() if subject is None else np.count_nonzero(np.bincount(subject[among]))
        )
