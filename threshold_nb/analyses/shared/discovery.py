"""The key `derived_from`: where a locked cut came from, and what was found there."""

import hashlib
import json
from collections.abc import Iterable
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, StrictInt, model_validator

from threshold_nb.analyses.base.settings import AnalysisSettings
from threshold_nb.data.columns.notation import names_a_subject
from threshold_nb.displays import formats
from threshold_nb.endpoints.scales import Scale, scale_named
from threshold_nb.errors import InputError
from threshold_nb.fields import ByColumn, Level, Number, Settings, Several, form
from threshold_nb.phrasing import folded
from threshold_nb.wording import KEY, either

PERCENTILES = (10, 25, 50, 75, 90)
UNLOCK = either("remove derived_from", "press “Unlock”")


class Side(Settings):
    """The arms compared on one side of the cut; with no arm, the upper side against the lower."""

    n: StrictInt  # subjects
    events: StrictInt | None = None
    estimate: Number | None = None  # none of these has a value if it is not estimable
    lower: Number | None = None
    upper: Number | None = None
    se: Number | None = None  # of a ratio's logarithm
    corrected: Number | None = None  # for the optimism of a search


class TrialSummary(Settings):
    """What one trial shows at a cut."""

    biomarker: str
    endpoint: str
    scale: Annotated[str, AfterValidator(lambda name: scale_named(name).name)]
    arms: Several[str] = ()  # their names, the control first
    trials: Several[str] = ()  # if it is of several
    adjusted_for: Several[str] = ()
    conditions: Several[str] = ()  # of the analysis's `where`, in words
    file_conditions: Several[str] | None = None  # of the data's `where`; None if not known
    n: StrictInt
    events: StrictInt | None = None
    counted: str | None = None  # what those are called, if not events
    # Of the biomarker, at `PERCENTILES`.
    percentiles: tuple[Number, Number, Number, Number, Number]
    # Leaving out any value that a fifth of the subjects share: how many are left, and their 10th,
    # 50th and 90th percentiles.
    unheaped: tuple[StrictInt, Number, Number, Number]
    share_above: Number  # of the subjects, those on the upper side
    # If some of its values are words: the number that stands for each, and the sides' names.
    words: ByColumn[Number] = Field({}, validate_default=True)
    side_names: Several[str] = ()
    has_categories: StrictBool | None = None  # all its values are words
    sides: Several[Side]  # the lower first
    searched: StrictBool
    z: Number | None = None  # at the cut; positive if the upper side has the larger effect
    p: Number | None = None  # allowing for the search, if there was one
    resamples: StrictInt = 0
    best_cut: Number | None = None  # of that search, if the cut was put elsewhere
    chosen: StrictBool | None = None  # the cut was put there by the user, and not by a model

    @property
    def all_conditions(self) -> tuple[str, ...]:
        """The conditions that selected its rows, in words: the data's, and then the analysis's."""
        return (*(self.file_conditions or ()), *self.conditions)

    def shown(self, value: float) -> str:
        """A value of the biomarker as text: its word if it has one, or else the rounded number."""
        worded = (word for word, number in self.words.items() if number == value)
        return next(worded, None) or formats.significant(value)

    @property
    def effect(self) -> Scale:
        """The scale of the sides' estimates."""
        return scale_named(self.scale)


class Discovery(Settings):
    """The record of a locked cut: its source, the keys that define it, and the first trial."""

    locked_on: str  # as YYYY-MM-DD
    record: str | None = None  # its file's name; a result that was locked in memory has none
    record_sha256: str | None = None
    recorded_on: str | None = None
    analysis: StrictInt | None = None  # its number in that record
    digest: str  # of the columns that were used
    # The keys that say what the finding is, as they were locked.
    fixed: ByColumn[Level | Several[Level | tuple[Level, ...]]]
    trial: TrialSummary
    screened: StrictInt | None = None  # the biomarkers from which this one was picked
    p_family: Number | None = None  # its family-wise p-value among them
    # These two are of the subjects, and hold no identifier. One arm may give no checksum.
    checksums: ByColumn[str] = Field({}, validate_default=True)
    sketches: ByColumn[str]
    seal: str = ""

    @property
    def p(self) -> float | None:
        """The discovery's p-value, allowing for its search and any screen; None if it has none."""
        if not self.screened:
            return self.trial.p
        if self.p_family is None or self.trial.p is None:
            return None
        return max(self.p_family, self.trial.p)

    def sealed(self) -> Self:
        """A copy whose `seal` is a hash of the rest, so that a careless edit shows.

        It is no signature: anyone can work it out again.
        """
        content = json.dumps(self.to_dict() | {"seal": ""}, sort_keys=True)
        return self.replace(seal=hashlib.sha256(content.encode()).hexdigest()[:16])


def _whole(value: Any) -> Any:
    if value is None or isinstance(value, Discovery):
        return value
    try:
        return Discovery.parse(value)
    except InputError as error:
        problem = str(error).removesuffix(" None")
        raise InputError(
            f"derived_from is not as lock wrote it. {problem} Lock the first result again."
        ) from None


class LockableSettings(AnalysisSettings):
    """The key `derived_from`, for a method that has the key `threshold`."""

    derived_from: Annotated[Discovery | None, BeforeValidator(_whole)] = Field(
        None,
        title="Locked from",
        json_schema_extra=form("Search"),
        description="Where a locked cut came from. It is written by lock, and not by hand.",
    )

    @model_validator(mode="after")
    def _check_lock(self) -> Self:
        if self.derived_from is None:
            return self
        keys = dict(self)
        if not isinstance(keys["biomarker"], str | None):
            raise InputError(f"A locked cut is of one biomarker. Name one, or {UNLOCK}.")
        if not isinstance(keys["threshold"], float | str):
            raise InputError(
                f"A locked analysis searches for nothing. Put back {KEY.threshold} = "
                f"{self.derived_from.fixed.get('threshold')}, or {UNLOCK}."
            )
        return self


def discovery_of(settings: AnalysisSettings) -> Discovery | None:
    """Where the settings' cut came from; None unless they are locked."""
    return settings.derived_from if isinstance(settings, LockableSettings) else None


def is_identifier(column: str, identifiers: Iterable[str | None]) -> bool:
    """Whether its values name subjects, and so must not go into a locked plan."""
    return folded(column) in {"usubjid", "subjid", *map(folded, filter(None, identifiers))}


def names_subjects(column: str, identifiers: Iterable[str | None]) -> bool:
    """Whether a column is an identifier, or is named like a subject's or a sample's code.

    A column called only "sample" or "case" may hold a kind of sample, so it does not count.
    """
    is_code = names_a_subject(column) and folded(column) not in ("sample", "case")
    return is_code or is_identifier(column, identifiers)
