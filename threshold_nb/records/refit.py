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
    """A stored result beside today's. Its properties are what a correction may depend on."""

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
        """Today's values, by path."""
        return table_of(self.result).by_address()

    def setting(self, key: str) -> Any:
        """The value of a key in the analysis, or None if its method has no such key."""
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
        """Whether a threshold is not fixed, so that a method which has one searches for it."""
        if self.setting("threshold") is None:
            return True
        return any(path.startswith("searches ") for path in self.now)  # of another biomarker

    @property
    def has_covariates_at_the_threshold(self) -> bool:
        """Whether a covariate multiplies a threshold's term, or is a biomarker too."""
        subjects = fit_of(self.result).subjects
        return bool(self.setting("interacts") or subjects.biomarkers.keys() & subjects.covariates)

    @property
    def has_several_biomarkers(self) -> bool:
        return len(fit_of(self.result).subjects.biomarkers) > 1

    @property
    def has_several_steps(self) -> bool:
        """Whether there is a step in several biomarkers, or in an index of them."""
        return self.setting("shape") == "step" and self.has_several_biomarkers

    @property
    def compares_hazards(self) -> bool:
        """Whether arms are compared in a time to an event."""
        return bool(self.setting("time") and self.setting("arm"))

    @property
    def has_entry_times(self) -> bool:
        return bool(self.setting("start"))

    @property
    def follows_past_an_event(self) -> bool:
        """Whether any subject has rows after an event of theirs."""
        return getattr(fit_of(self.result).outcome, "after_event", None) is not None

    @property
    def was_taken_as_confounded(self) -> bool:
        """Whether arms that are declared randomized were found to differ at baseline."""
        balance = self.stored.get("balance", [])
        return bool(self.setting("randomized")) and any(row["differs"] for row in balance)

    @property
    def is_weighted(self) -> bool:
        """Whether today's fit weights the subjects, to make the arms alike."""
        return fit_of(self.result).subjects.weighting is not None

    @property
    def regains_subjects(self) -> bool:
        """Whether some who are analysed today were left out for lacking a covariate."""
        lacking = {row["column"] for row in self.stored["rows"]["excluded"]}
        return bool(self.setting("randomized") and lacking & {*self.setting("covariates")})

    @property
    def further_biomarkers(self) -> int:
        """How many more a screen searches today."""
        return int(self.now["screen searched"] - self.then["screen searched"])

    @property
    def smaller_arm(self) -> int:
        """The number of subjects in the smallest arm; with no arm, that of all."""
        subjects = fit_of(self.result).subjects
        return min((subjects.count(rows) for _, rows in subjects.arm_groups), default=self.result.n)

    @cached_property
    def two_codes(self) -> dict[str, list[str]]:
        """By each biomarker that is just two numbers: what its two groups are called."""
        fit = fit_of(self.result)
        vocabularies = {
            marker.label: marker.vocabulary for marker in fit.subjects.biomarkers.values()
        }
        if isinstance(fit, MarkerScreenFit):
            vocabularies = {marker.column: marker.vocabulary for marker in fit.drawn}
        return {
            label: [category_name(label, word) for word in vocabulary.words.values()]
            for label, vocabulary in vocabularies.items()
            if vocabulary.kind == "codes"
        }

    @property
    def merges_at_a_limit(self) -> bool:
        """Whether today's fit warns of values that are under or over an assay's limit."""
        return any(
            caution.code == "assay-limit" for caution in fit_of(self.result).subjects.warnings
        )

    @property
    def describes_marked_numbers(self) -> bool:
        """Whether a baseline column holds numbers with marks, such as "<20" or "5%"."""
        subjects = fit_of(self.result).subjects
        described = {column.name for column in subjects.described.values()}
        used = (column for column in subjects.used if column.name in described)
        return any(holds_marked_numbers(column) and not column.is_measured for column in used)
