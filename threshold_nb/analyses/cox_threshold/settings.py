"""The keys of a Cox threshold analysis."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from threshold_nb.analyses.base.settings import Resamples, Seed, StratifiedSettings, Transform
from threshold_nb.analyses.shared.discovery import LockableSettings
from threshold_nb.analyses.shared.settings import Range, SearchQuantiles, check_search
from threshold_nb.errors import InputError
from threshold_nb.fields import ByColumn, Name, Number, Several, form
from threshold_nb.phrasing import quoted
from threshold_nb.wording import KEY

_Direction = Literal["above", "below"]
# For each key that may differ by biomarker: how deeply one biomarker's value is nested in lists.
_DEPTH = {"transform": 0, "direction": 0, "threshold": 0, "search_range": 1, "interacts": 1}


class CoxThresholdSettings(LockableSettings, StratifiedSettings):
    """The keys of `CoxThreshold`, and the checks on them that need no data."""

    biomarker: Name | tuple[Name, ...] = Field(
        title="Biomarker",
        json_schema_extra=form(
            "Biomarker", main=True, columns="biomarker", joint="In one model with"
        ),
        description="The biomarker's column, or a list.",
    )
    transform: Transform | tuple[Transform, ...] | ByColumn[Transform] = Field(
        "none",
        title="Transformation",
        json_schema_extra=form("Biomarker", main=True),
        description="The scale on which the biomarker acts; one for all, or one for each.",
    )
    shape: Literal["hinge", "step", "segmented"] = Field(
        "hinge",
        title="Shape",
        json_schema_extra=form("Biomarker", main=True),
        description="Level and then sloping; a jump; or two slopes that meet.",
    )
    direction: _Direction | tuple[_Direction, ...] | ByColumn[_Direction] = Field(
        "above",
        title="Side with the effect",
        json_schema_extra=form("Model"),
        description="The side of the threshold on which the biomarker acts.",
    )
    threshold: Number | tuple[Number, ...] | ByColumn[Number] | None = Field(
        None,
        title="Fixed cut",
        json_schema_extra=form("Search"),
        description="A fixed threshold in the biomarker's own units, in place of a search.",
    )
    search_range: Range | tuple[Range, ...] | ByColumn[Range] | None = Field(
        None,
        title="Range of cuts",
        json_schema_extra=form("Search"),
        description="The lowest and highest threshold to try, in the biomarker's own units.",
    )
    search_quantiles: SearchQuantiles
    combine: Literal["separate", "index"] = Field(
        "separate",
        title="Several biomarkers",
        json_schema_extra=form(
            "Model", choices={"separate": "A threshold each", "index": "One weighted sum"}
        ),
        description="For several biomarkers: a threshold each, or one on a weighted sum.",
    )
    interacts: Several[Name] | tuple[Several[Name], ...] | ByColumn[Several[Name]] = Field(
        (),
        title="Also changing there",
        json_schema_extra=form("Model", columns="covariates"),
        description="Covariates whose effect also changes at the threshold; they are adjusted for.",
    )
    resamples: Resamples
    seed: Seed

    @model_validator(mode="after")
    def _check_search(self) -> Self:
        if not biomarkers_of(self):
            raise InputError(f"{KEY.biomarker} is an empty list. Name at least one column.")
        by_key = {key: per_biomarker(self, key) for key in _DEPTH}
        searches = {
            k: (by_key["threshold"][k], by_key["search_range"][k]) for k in biomarkers_of(self)
        }
        check_search(searches, self.search_quantiles)
        for names in by_key["interacts"].values():
            if len(set(names)) < len(names):
                raise InputError(f"{KEY.interacts} names a column twice. Keep one.")
        if is_index(self) and (self.threshold is not None or self.search_range is not None):
            raise InputError(
                "An index has no units until its weights are fitted, so it takes neither "
                f"{KEY.threshold} nor {KEY.search_range}. Use {KEY.search_quantiles}."
            )
        for key in ("direction", "interacts") if is_index(self) else ():
            if len(set(by_key[key].values())) > 1:
                raise InputError(
                    f"An index has one threshold. Give one {KEY(key)} for all its biomarkers."
                )
        return self

    def _adjusted(self) -> tuple[str, ...]:
        further = (name for names in per_biomarker(self, "interacts").values() for name in names)
        return tuple(dict.fromkeys([*self.covariates, *further]))

    def _other_roles(self) -> list[tuple[str, str]]:
        further = [("interacts", name) for name in self._adjusted() if name not in self.covariates]
        return [*super()._other_roles(), *further, *(("biomarker", k) for k in biomarkers_of(self))]


def biomarkers_of(settings: CoxThresholdSettings) -> tuple[str, ...]:
    """The biomarkers' columns, whether one was given or a list."""
    return (settings.biomarker,) if isinstance(settings.biomarker, str) else settings.biomarker


def is_index(settings: CoxThresholdSettings) -> bool:
    """Whether several biomarkers share one threshold, on their weighted sum."""
    return settings.combine == "index" and len(biomarkers_of(settings)) > 1


def per_biomarker(settings: CoxThresholdSettings, key: str) -> dict[str, Any]:
    """A key's value for each biomarker, whether it was given once, as a list or by name."""
    value = getattr(settings, key)
    names = biomarkers_of(settings)
    if isinstance(value, dict):
        stray = [name for name in value if name not in names]
        if stray:
            raise InputError(f"{KEY(key)} names {quoted(stray[0])}. Add it to {KEY.biomarker} too.")
        return {name: value.get(name, type(settings).model_fields[key].default) for name in names}
    is_list = isinstance(value, tuple) and (not _DEPTH[key] or (value and type(value[0]) is tuple))
    if not is_list:
        return dict.fromkeys(names, value)
    if len(value) != len(names):
        raise InputError(
            f"{KEY(key)} has {len(value)} entries, and {KEY.biomarker} has {len(names)}. Give one "
            "value for all the biomarkers, or one for each."
        )
    return dict(zip(names, value, strict=True))
