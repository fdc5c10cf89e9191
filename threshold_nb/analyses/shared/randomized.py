"""A randomized comparison is of all the subjects, whatever covariates a model adds to it."""

from dataclasses import dataclass, replace
from typing import Any

from threshold_nb.analyses.base.settings import TrialSettings, endpoint_set
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.endpoints.endpoint import AnalysisSet, Kind
from threshold_nb.endpoints.time_to_event.endpoint import TimeToEvent
from threshold_nb.phrasing import counted, listed


@dataclass(frozen=True)
class TrialOf(AnalysisSet[Kind]):
    """The subjects whose arms are compared, and those of them who have every covariate.

    The two are the same if nobody lacks a covariate, or if the arms were not randomized: then only
    an adjusted comparison means anything.
    """

    complete: AnalysisSet[Kind]

    @property
    def loses_subjects(self) -> bool:
        """Whether some rows lack a covariate, and so are not in `complete`."""
        return self.complete.subjects.rows_analysed < self.subjects.rows_analysed

    @property
    def why_unadjusted(self) -> str:
        """Why adjusting would give up the randomized comparison, as a clause; or empty.

        Randomized arms seldom differ far in a covariate unless the treatment has changed it, and
        to adjust for that takes away some of the effect.
        """
        complete = self.complete.subjects
        if complete.confounded or complete.arms is None:
            return ""
        changed = [
            column.label for column in complete.balance if column.differs and column.adjusted
        ]
        if changed:
            return f"the arms differ in {listed(changed)}, which the treatment may have changed"
        if self.loses_subjects:
            lost = self.subjects.rows_analysed - complete.rows_analysed
            return f"a covariate is missing in {counted(lost, 'row')}"
        return ""


Trial = TrialOf[TimeToEvent]


def trial_of(settings: TrialSettings, data: Dataset, **more: Any) -> TrialOf[Any]:
    """The analysis set of all the subjects, with that of those who have every covariate.

    `more` is as for `endpoint_set`.
    """
    complete = endpoint_set(settings, data, **more)
    with_covariates = complete.subjects
    covariates = {covariate.name for covariate in with_covariates.covariates.values()}
    has_gaps = any(
        e.reason == "missing" and e.column in covariates for e in with_covariates.exclusions
    )
    if has_gaps and not with_covariates.confounded:
        described = (*more.get("baseline", ()), *with_covariates.covariates)
        categorical = (*more.get("categorical", settings.categorical), *settings.reference)
        without = {"covariates": (), "baseline": described, "categorical": categorical}
        everyone = endpoint_set(settings, data, **more | without)
        if everyone.subjects.rows_analysed > with_covariates.rows_analysed:
            subjects = _speaking_for_both(everyone.subjects, with_covariates)
            return TrialOf(subjects, everyone.outcome, everyone.availability, complete)
    return TrialOf(with_covariates, complete.outcome, complete.availability, complete)


def _speaking_for_both(everyone: Subjects, complete: Subjects) -> Subjects:
    """All the subjects, with what was found in coding the covariates."""
    codes = {doubt.code for doubt in everyone.doubts}
    doubts = [doubt for doubt in complete.doubts if doubt.code not in codes]
    warnings = [
        replace(warning, text=f"In the adjusted model: {warning.text}")
        for warning in complete.warnings
        if warning not in everyone.warnings
    ]
    return replace(
        everyone,
        codings=complete.codings,
        doubts=everyone.doubts + doubts,
        warnings=everyone.warnings + warnings,
    )


def complete_cases(everyone: Subjects, complete: Subjects, joint: str = ", ") -> str:
    """Whom an adjusted number is of, to follow it in a sentence; empty if it is of everyone."""
    if complete.rows_analysed == everyone.rows_analysed:
        return ""
    if complete.count() == everyone.count():
        return f"{joint}in the follow-up that has every covariate"
    return (
        f"{joint}in the {complete.count():,} of {everyone.count():,} subjects with every covariate"
    )
