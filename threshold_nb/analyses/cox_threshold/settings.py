"""The keys of a Cox threshold analysis."""

import math
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from threshold_nb.analyses.standard.analysis import Resamples, Seed, StratifiedAnalysis, Transform
from threshold_nb.analyses.standard.search_keys import Range, SearchQuantiles, check_search
from threshold_nb.analyses.standard.settings import ByColumn, Name, Number, Several, form
from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted

if TYPE_CHECKING:
    import pandas as pd

    from threshold_nb.analyses.cox_threshold.result import CoxThresholdResult
    from threshold_nb.data.survival_set import SurvivalSet
    from threshold_nb.engine.resampling import Job

_Direction = Literal["above", "below"]
# For each key that may differ by biomarker: how deeply one biomarker's value is nested in lists.
_DEPTH = {"transform": 0, "direction": 0, "threshold": 0, "search_range": 1, "interacts": 1}


class CoxThreshold(StratifiedAnalysis):
    """A Cox model in which the biomarker's effect, and the treatment's, change at a threshold.

    >>> import threshold_nb as tnb
    >>> analysis = tnb.CoxThreshold(
    ...     time="months", event="death", arm="arm", control="Placebo",
    ...     biomarker="marker", transform="log", resamples=0,
    ... )
    >>> result = analysis.fit(tnb.demo_trial())
    >>> result.estimates["term"].tolist()[:4]
    ['treatment', 'biomarker', 'treatment:biomarker', 'threshold']
    """

    method: ClassVar[str] = "cox-threshold"
    name: ClassVar[str] = "Cox threshold model"
    question: ClassVar[str] = "Above what biomarker value does the treatment start to matter?"

    biomarker: Name | tuple[Name, ...] = Field(
        json_schema_extra=form(main=True, columns="biomarker"),
        description="The biomarker's column, or a list.",
    )
    transform: Transform | tuple[Transform, ...] | ByColumn[Transform] = Field(
        "none",
        json_schema_extra=form(main=True),
        description="The scale on which the biomarker acts; one for all, or one for each.",
    )
    shape: Literal["hinge", "step", "segmented"] = Field(
        "hinge",
        json_schema_extra=form(main=True),
        description="Level and then sloping; a jump; or two slopes that meet.",
    )
    direction: _Direction | tuple[_Direction, ...] | ByColumn[_Direction] = Field(
        "above", description="The side of the threshold on which the biomarker acts."
    )
    threshold: Number | tuple[Number, ...] | ByColumn[Number] | None = Field(
        None, description="A fixed threshold in the biomarker's own units, in place of a search."
    )
    search_range: Range | tuple[Range, ...] | ByColumn[Range] | None = Field(
        None, description="The lowest and highest threshold to try, in the biomarker's own units."
    )
    search_quantiles: SearchQuantiles
    combine: Literal["separate", "index"] = Field(
        "separate",
        description="For several biomarkers: a threshold each, or one on a weighted sum.",
    )
    interacts: Several[Name] | tuple[Several[Name], ...] | ByColumn[Several[Name]] = Field(
        (),
        json_schema_extra=form(columns="covariates"),
        description="Covariates whose effect also changes at the threshold; they are adjusted for.",
    )
    resamples: Resamples
    seed: Seed

    @property
    def _biomarkers(self) -> tuple[str, ...]:
        return (self.biomarker,) if isinstance(self.biomarker, str) else self.biomarker

    @property
    def _is_index(self) -> bool:
        return self.combine == "index" and len(self._biomarkers) > 1

    def _each(self, key: str) -> dict[str, Any]:
        """A key's value for each biomarker, whether it was given once, as a list or by name."""
        value, names = getattr(self, key), self._biomarkers
        if isinstance(value, dict):
            if stray := [name for name in value if name not in names]:
                raise InputError(f"{key} names {quoted(stray[0])}. Add it to biomarker too.")
            return {name: value.get(name, type(self).model_fields[key].default) for name in names}
        if not (
            isinstance(value, tuple) and (not _DEPTH[key] or (value and type(value[0]) is tuple))
        ):
            return dict.fromkeys(names, value)
        if len(value) != len(names):
            raise InputError(
                f"{key} has {len(value)} entries, and biomarker has {len(names)}. Give one value "
                "for all the biomarkers, or one for each."
            )
        return dict(zip(names, value, strict=True))

    @model_validator(mode="after")
    def _check_search(self) -> Self:
        if not self._biomarkers:
            raise InputError("biomarker is an empty list. Name at least one column.")
        each = {key: self._each(key) for key in _DEPTH}
        searches = {k: (each["threshold"][k], each["search_range"][k]) for k in self._biomarkers}
        check_search(searches, self.search_quantiles)
        for names in each["interacts"].values():
            if len(set(names)) < len(names):
                raise InputError("interacts names a column twice. Keep one.")
        if self._is_index and (self.threshold is not None or self.search_range is not None):
            raise InputError(
                "An index has no units until its weights are fitted, so it takes neither "
                "threshold nor search_range. Use search_quantiles."
            )
        for key in ("direction", "interacts") if self._is_index else ():
            if len(set(each[key].values())) > 1:
                raise InputError(
                    f"An index has one threshold. Give one {key} for all its biomarkers."
                )
        return self

    def _adjusted(self) -> tuple[str, ...]:
        further = (name for names in self._each("interacts").values() for name in names)
        return tuple(dict.fromkeys([*self.covariates, *further]))

    def _other_roles(self) -> list[tuple[str, str]]:
        further = [("interacts", name) for name in self._adjusted() if name not in self.covariates]
        return [*super()._other_roles(), *further, *(("biomarker", k) for k in self._biomarkers)]

    def _prepare(self, data: "pd.DataFrame") -> "SurvivalSet":
        from threshold_nb.analyses.cox_threshold.checks import check_searchable
        from threshold_nb.data.columns.dataset import Dataset
        from threshold_nb.data.outcomes.time_to_event import survival_set

        analysed = survival_set(Dataset(data), self._request(biomarkers=self._each("transform")))
        check_searchable(self, analysed)
        return analysed

    def _fit(self, analysed: "SurvivalSet", job: "Job") -> "CoxThresholdResult":
        from threshold_nb.analyses.cox_threshold.modelling import trial_of
        from threshold_nb.analyses.cox_threshold.result import CoxThresholdResult
        from threshold_nb.engine.cox.threshold.inference import analyse

        found = analyse(trial_of(self, analysed), self.confidence, self.resamples, self.seed, job)
        if math.isnan(found.fitted.positions[0].cut):
            raise InputError("search_quantiles leaves no value of the index to try. Widen it.")
        return CoxThresholdResult(self, analysed, found)

    if TYPE_CHECKING:

        def fit(self, data: pd.DataFrame, **how: Any) -> CoxThresholdResult: ...
