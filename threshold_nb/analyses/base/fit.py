"""What every fit holds."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import nan
from typing import Any, Self

from threshold_nb.analyses.base.settings import AnalysisSettings, unlabelled
from threshold_nb.analyses.base.significance import alpha_of
from threshold_nb.cautions import Caution
from threshold_nb.data.doubts.settling import condensed
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.displays import formats
from threshold_nb.endpoints.endpoint import Endpoint
from threshold_nb.results.estimates import Estimate
from threshold_nb.results.explorable import Explorable


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """Every number that an analysis reports. Its text, tables and figures only read it."""

    settings: AnalysisSettings
    subjects: Subjects
    outcome: Endpoint
    estimates: list[Estimate]
    tests: list[dict[str, Any]]  # see `entry_of`
    headline: str | None  # the name of the test that the findings give, and an index ranks by
    converged: bool = True  # False if the estimates that matter cannot be relied on
    loglik: float = nan  # maximised; NaN if the model has none, or did not converge

    @property
    def level(self) -> str:
        """The confidence level, as in 95%."""
        return formats.percent(self.settings.confidence)

    @property
    def alpha(self) -> float:
        """The significance level of the tests: one less the confidence level."""
        return alpha_of(self.settings.confidence)

    @property
    def verdict(self) -> str | None:
        """What may be claimed, in a word that the method's page explains. The answer follows it."""
        return None

    @cached_property
    def leading_warnings(self) -> list[Caution]:
        """The warnings that stand before the findings, since they may change how those read."""
        doubts = [Caution(doubt.kind, doubt.message) for doubt in condensed(self.subjects.doubts)]
        weighting = self.subjects.weighting
        overlap = weighting.cautions() if weighting and weighting.leaves_out_many else []
        return [*self._leading_warnings(), *doubts, *overlap]

    def _leading_warnings(self) -> list[Caution]:
        return []

    def rows(self, term: str, time: float | None = None) -> list[Estimate]:
        """A term's estimates: one for each group, comparison or time."""
        return [row for row in self.estimates if row.term == term and time in (None, row.time)]

    def row(self, term: str) -> Estimate:
        """The first of a term's estimates. The term must have one."""
        return self.rows(term)[0]

    def sections(self) -> dict[str, Any]:
        """The method's own sections of the long table: every number shown that is not above."""
        return {}

    def revised(self, settings: AnalysisSettings) -> Self | None:
        """The fit of these settings to the same data, if it follows at once from this one."""
        is_alike = unlabelled(settings) == unlabelled(self.settings)
        return replace(self, settings=settings) if is_alike else None

    def zone_shares(self) -> dict[str, float]:
        """The share of the subjects in each zone, by its name; empty if the method has no zones."""
        return {}

    def explorables(self) -> list[Explorable]:
        """The thresholds that a user of the workbench may move."""
        return []
