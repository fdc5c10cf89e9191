"""One analysis of a record, as it was stored and as it is fitted today."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from threshold_nb.analyses.base.result import Result, fit_of, table_of
from threshold_nb.analyses.marker_screen.fit import MarkerScreenFit
from threshold_nb.data.subjects.ranked import holds_marked_numbers
from threshold_nb.data.subjects.vocabulary import category_name
from threshold_nb.records.description import Description
from threshold_nb.results.table import ResultTable


@dataclass(frozen=True)
class Refit:
    """Its properties are the facts on which a correction may depend."""

    about: Description
    stored: dict[str, Any]  # its entry in results.json
    result: Result

    @property
    def method(self) -> str:
        return str(self.result.analysis.method)

    @cached_property
    def then(self) -> dict[str, Any]:
        """The stored values, by path."""
        return ResultTable.of(self.stored).by_address()

    @cached_property
    def now(self) -> dict[str, Any]:
        return table_of(self.result).by_address()

    def setting(self, key: str) -> Any:
        """None, if the method has no such key."""
        return getattr(self.result.analysis, key, None)

    def has_now(self, field: str) -> bool:
        """Whether a field of this name is set, in any row of today's result."""
        return any(value for path, value in self.now.items() if path.split()[-1] == field)

    @property
    def has_strata(self) -> bool:
        return bool(self.setting("strata"))

    @property
    def has_other_groups(self) -> bool:
        """Whether a cut has moved: each side is named by its cut."""
        gone = self.then.keys() - self.now.keys()
        return any(path.startswith("groups [") or path.endswith("] estimate") for path in gone)

    @property
    def is_searched(self) -> bool:
        return self.setting("threshold") is None

    @property
    def takes_threshold_as_known(self) -> bool:
        """Whether a threshold has no standard error, as a step's never has."""
        rows = self.result.estimates
        return bool(rows.loc[rows["term"].str.match("threshold"), "se"].isna().any())

    @property
    def has_several_biomarkers(self) -> bool:
        return len(fit_of(self.result).subjects.biomarkers) > 1

    @property
    def has_several_steps(self) -> bool:
        """In several biomarkers, or in an index of them."""
        return self.setting("shape") == "step" and self.has_several_biomarkers

    @property
    def compares_hazards(self) -> bool:
        return bool(self.setting("time") and self.setting("arm"))

    @property
    def has_entry_times(self) -> bool:
        return bool(self.setting("start"))

    @property
    def follows_past_an_event(self) -> bool:
        return getattr(fit_of(self.result).outcome, "after_event", None) is not None

    @property
    def was_taken_as_confounded(self) -> bool:
        """Whether arms that are declared randomized were found to differ at baseline."""
        balance = self.stored.get("balance", [])
        return bool(self.setting("randomized")) and any(each["differs"] for each in balance)

    @property
    def is_weighted(self) -> bool:
        return fit_of(self.result).subjects.weighting is not None

    @property
    def regains_subjects(self) -> bool:
        """Whether some who are analysed today were left out for lacking a covariate."""
        lacking = {each["column"] for each in self.stored["rows"]["excluded"]}
        return bool(self.setting("randomized") and lacking & {*self.setting("covariates")})

    @property
    def further_biomarkers(self) -> int:
        """How many more a screen searches today."""
        return int(self.now["screen searched"] - self.then["screen searched"])

    @property
    def smaller_arm(self) -> int:
        """Its number of subjects; with no arm, that of all."""
        subjects = fit_of(self.result).subjects
        return min((subjects.count(rows) for _, rows in subjects.arm_groups), default=self.result.n)

    @cached_property
    def two_codes(self) -> dict[str, list[str]]:
        """By each biomarker that is just two numbers: what its two groups are called."""
        fit = fit_of(self.result)
        vocabularies = {each.label: each.vocabulary for each in fit.subjects.biomarkers.values()}
        if isinstance(fit, MarkerScreenFit):
            vocabularies = {each.column: each.vocabulary for each in fit.drawn}
        return {
            label: [category_name(label, word) for word in own.words.values()]
            for label, own in vocabularies.items()
            if own.kind == "codes"
        }

    @property
    def merges_at_a_limit(self) -> bool:
        return any(each.code == "assay-limit" for each in fit_of(self.result).subjects.warnings)

    @property
    def describes_marked_numbers(self) -> bool:
        subjects = fit_of(self.result).subjects
        described = {each.name for each in subjects.described.values()}
        used = (each for each in subjects.used if each.name in described)
        return any(holds_marked_numbers(each) and not each.is_measured for each in used)
