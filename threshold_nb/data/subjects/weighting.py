"""Weights that make arms which were not randomized alike; and the subjects whom none can."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from threshold_nb.cautions import Caution
from threshold_nb.data.columns.column import Flags, Floats, Ints
from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.phrasing import listed
from threshold_nb.wording import KEY

_BALANCED = 0.2  # a standardized difference
_MANY = 0.05  # of the subjects
_LEAST_SHARE = 0.2  # of each arm, that must have counterparts


@dataclass(frozen=True)
class Difference:
    """How far an arm's mean is from the control's, in their pooled standard deviations."""

    name: str
    group: str
    before: float  # unweighted
    after: float  # weighted

    @property
    def is_large(self) -> bool:
        """Whether the weights leave the arms too unlike for absolute figures."""
        return abs(self.after) > _BALANCED


@dataclass(frozen=True, kw_only=True)
class Weighting:
    """Inverse-probability weights for arms that were not randomized, and how well they work.

    Its arrays have an entry for each subject, except `weights`, which is by row.
    """

    weights: Floats  # 0 for a subject who has no counterpart
    arm: Ints
    chances: Floats  # arms × subjects: the fitted probability of being in each arm
    has_counterparts: Flags
    differences: list[Difference]
    effective_sizes: list[float]  # of each arm: so many equal weights would be as precise
    no_overlap: list[str]  # who have no counterparts, as phrases

    @property
    def without_counterparts(self) -> int:
        """How many subjects could hardly have been in another arm, and so have no weight."""
        return int((~self.has_counterparts).sum())

    @property
    def on_overlap(self) -> str:
        """A sentence on who has no counterpart in another arm; empty if everybody has."""
        if not self.without_counterparts:
            return ""
        return (
            f"The arms do not overlap for {self.without_counterparts:,} of the "
            f"{len(self.arm):,} subjects, who have hardly a counterpart in another arm: "
            f"{listed(self.no_overlap)}."
        )

    @property
    def leaves_out_many(self) -> bool:
        """Whether over a twentieth of the subjects have no counterpart."""
        return self.without_counterparts > _MANY * len(self.arm)

    def cautions(self) -> list[Caution]:
        """The warning of limited overlap, if anybody has no counterpart."""
        text = (
            f"{self.on_overlap} Nothing is claimed of such subjects, and the absolute figures "
            "leave them out."
        )
        return [Caution("limited-overlap", text)] if self.without_counterparts else []

    def doubts(self, column: str) -> list[Doubt]:
        """A doubt if the arms hardly overlap, or differ when weighted. `column` is the arm's."""
        shares = np.bincount(self.arm, self.has_counterparts) / np.bincount(self.arm)
        unequal = [
            *dict.fromkeys(
                difference.name for difference in self.differences if difference.is_large
            )
        ]
        if shares.min() < _LEAST_SHARE:
            fault = self.on_overlap
        elif unequal:
            fault = (
                f"No weights make the arms alike in {listed(unequal)}: they still differ by over "
                f"{_BALANCED:g} standard deviations."
            )
        else:
            return []
        advice = (
            "No adjustment can compare such arms. Select subjects who could have had either with "
            f"{KEY.where}; and keep out of {KEY.covariates} anything that the arm itself decides."
        )
        return [Doubt("no-overlap", column, fault, advice)]

    def sizes(self, names: Sequence[str]) -> list[dict[str, Any]]:
        """For each arm: its subjects, how many have counterparts, and its effective size."""
        sizes = np.bincount(self.arm).tolist()
        kept = np.bincount(self.arm[self.has_counterparts], minlength=len(names)).tolist()
        arms = zip(names, sizes, kept, self.effective_sizes, strict=True)
        return [
            {"group": name, "n": n, "with_counterparts": matched, "effective_size": size}
            for name, n, matched, size in arms
        ]
