"""An analysis that was recorded before 0.3.0, when some questions were not yet asked."""

from typing import Any

import pandas as pd

from threshold_nb.analyses.base.analysis import Analysis, analysis_set
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.data.doubts.settling import OpenDoubts
from threshold_nb.data.subjects.biomarkers import limit_in
from threshold_nb.data.subjects.ranked import holds_marked_numbers
from threshold_nb.endpoints.endpoint import AnalysisSet
from threshold_nb.endpoints.keys import kind_of
from threshold_nb.records.description import Description

_FIRST_TO_REFUSE = "0.3.0"


def as_recorded(
    analysis: Analysis, frame: pd.DataFrame, about: Description
) -> tuple[Analysis, AnalysisSet[Any]]:
    """The analysis, with the keys that make it read these data as its release did; and its rows.

    An earlier release analysed the data in spite of every doubt. It took each status that was not
    the event as censored, and left out blank responses. A later record is given nothing.
    """
    if not about.predates(_FIRST_TO_REFUSE):
        return analysis, analysis_set(analysis, frame)
    analysis = _with_limits_as_categories(analysis, frame)
    while True:
        try:
            return analysis, analysis_set(analysis, frame)
        except OpenDoubts as refusal:
            before = analysis
            for doubt in refusal.doubts:
                analysis = analysis.replace(**_settling_keys(analysis, doubt))
            if analysis == before:
                raise


def event_as_taken(analysis: Analysis, about: Description) -> str | None:
    """What `event_is` was taken to be by a release that did not ask. It changes only words."""
    if not about.predates(_FIRST_TO_REFUSE):
        return None
    return {"time": "bad", "response": "good"}.get(kind_of(analysis).lead)


def with_its_horizon(analysis: Analysis, stored: dict[str, Any], about: Description) -> Analysis:
    """The analysis with its recorded horizon, if its release had another rule for the default."""
    if (
        about.predates(_FIRST_TO_REFUSE)
        and analysis.method == "cut-point"
        and stored.get("horizon")
    ):
        return analysis.replace(horizon=stored["horizon"])
    return analysis


def _with_limits_as_categories(analysis: Analysis, frame: pd.DataFrame) -> Analysis:
    """A baseline column such as `<1%, 37%` was categories, and so needed no `beyond_limit`."""
    keys = dict(analysis)
    if keys.get("beyond_limit"):
        return analysis
    data = Dataset(frame)
    described = dict.fromkeys([*(keys.get("baseline") or ()), *keys.get("subgroups", ())])
    were_categories = []
    for name in filter(data.has, described):
        column = data.column(name)
        has_limits = any(map(limit_in, column.words or ()))
        if has_limits and holds_marked_numbers(column) and not column.is_measured:
            were_categories.append(name)
    added = [name for name in were_categories if name not in keys["categorical"]]
    return analysis.replace(categorical=[*keys["categorical"], *added]) if added else analysis


def _settling_keys(analysis: Analysis, doubt: Doubt) -> dict[str, Any]:
    if doubt.kind == "blank-response":
        return {"missing_response": "exclude"}
    if doubt.kind == "unassigned-status":
        all_censored = doubt.remedies[0]
        return dict(all_censored.analysis)
    return {"accept": list(dict.fromkeys([*analysis.accept, doubt.code]))}
