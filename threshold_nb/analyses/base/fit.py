"""What every fit holds."""

from dataclasses import dataclass
from functools import cached_property
from math import nan
from typing import Any

from threshold_nb.analyses.base.estimates import Estimate
from threshold_nb.analyses.base.explorable import Explorable
from threshold_nb.analyses.base.settings import AnalysisSettings
from threshold_nb.analyses.base.significance import alpha_of
from threshold_nb.data.analysis_set import Outcome
from threshold_nb.data.doubts.settling import condensed
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.displays import formats


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """Every number that an analysis reports. Its text, tables and figures only read it."""

    settings: AnalysisSettings
    subjects: Subjects
    outcome: Outcome
    estimates: list[Estimate]
    tests: list[dict[str, Any]]  # see `entry_of`
    headline: str | None  # the name of the test that the findings give, and an index ranks by
    converged: bool = True  # False if the estimates that matter cannot be relied on
    loglik: float = nan

    @property
    def level(self) -> str:
        """The confidence level, as in 95%."""
        return formats.percent(self.settings.confidence)

    @property
    def alpha(self) -> float:
        return alpha_of(self.settings.confidence)

    @cached_property
    def leading_warnings(self) -> list[str]:
        """Those that stand before the findings, because they may change how all of them read."""
        doubts = condensed(self.subjects.doubts)
        return [*self._leading_warnings(), *(each.message for each in doubts)]

    def _leading_warnings(self) -> list[str]:
        return []

    def rows(self, term: str, time: float | None = None) -> list[Estimate]:
        """A term's estimates: one for each group, comparison or time."""
        return [row for row in self.estimates if row.term == term and time in (None, row.time)]

    def row(self, term: str) -> Estimate:
        return self.rows(term)[0]

    def details(self) -> dict[str, Any]:
        """The method's own keys in results.json: every number shown that is not held above."""
        return {}

    def explorables(self) -> list[Explorable]:
        """The thresholds that a user of the workbench may move."""
        return []
