"""What the fit of a response summary holds."""

from dataclasses import dataclass
from typing import Any, Literal

from threshold_nb.analyses.response_summary.fit.comparison import Comparison
from threshold_nb.analyses.shared.summary.values import Subgroup, SummaryFit, subgroups_are_adjusted
from threshold_nb.data.subjects.analysed import EVERYONE
from threshold_nb.endpoints.response import Response
from threshold_nb.results.estimates import Estimate


@dataclass(frozen=True)
class Stratum:
    """The counts in one combination of the strata's levels."""

    name: str
    sizes: list[int]  # these two by arm
    responders: list[int]


@dataclass(frozen=True, kw_only=True, eq=False)
class ResponseSummaryFit(SummaryFit):
    """Every number of a response summary, and what may be claimed from them."""

    outcome: Response
    comparisons: list[Comparison]
    categories: list[list[Estimate]]  # the share with each value of the response, and then by arm
    by_subgroup: dict[str, list[Estimate]]  # with no arm: by column, the rate in each level
    strata: list[Stratum]  # none if the analysis is not stratified

    @property
    def rates(self) -> list[Estimate]:
        """By arm, as the findings give them: standardized, where the design calls for that."""
        return self.rows("standardized_rate") or self.rows("rate")

    def p_of(self, comparison: Comparison) -> float:
        return comparison.models[self.kind].p

    def way_of(self, comparison: Comparison) -> Literal["lower", "higher"]:
        return "higher" if comparison.models[self.kind].is_higher else "lower"

    def whole(self, number: int) -> Subgroup:
        arms = [self.rows("rate")[k] for k in (0, number + 1)]
        counts = [arm.n or 0 for arm in arms], [arm.events or 0 for arm in arms]
        rates = [self.rates[k].estimate for k in (0, number + 1)]
        kind = self.kind if subgroups_are_adjusted(self.subjects) else ""
        return Subgroup(EVERYONE, *counts, rates, self.comparisons[number].ratios[kind].with_limits)

    def sections(self) -> dict[str, Any]:
        return super().sections() | {"strata": self.strata}
