"""Who was analysed and how each column was coded, whatever the kind of endpoint."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from threshold_nb.data.columns.column import Column, Flags, Floats, Ints, Value, digest
from threshold_nb.data.subjects.arms import Arms
from threshold_nb.data.subjects.availability import Availability
from threshold_nb.data.subjects.biomarkers import Biomarker, LimitRule, Transform
from threshold_nb.data.subjects.covariates import Covariate
from threshold_nb.data.subjects.selection import Coding, Exclusion
from threshold_nb.data.subjects.strata import Strata


@dataclass(frozen=True)
class Request:
    """The settings that choose and code the rows. Most fields are the plan's keys."""

    response: str = ""
    response_value: Sequence[Value] = ()
    time: str = ""
    unit: str | None = None
    event: str | None = None
    event_value: Sequence[Value] = ()
    censor: str | None = None
    start: str | None = None
    id: str | None = None
    arm: str | None = None
    control: Value | None = None
    treatment: Sequence[Value] = ()
    biomarkers: Mapping[str, Transform] = field(default_factory=dict)
    beyond_limit: LimitRule | None = None
    covariates: Sequence[str] = ()
    categorical: Sequence[str] = ()
    reference: Mapping[str, Value] = field(default_factory=dict)
    strata: Sequence[str] = ()
    where: Mapping[str, Any] = field(default_factory=dict)
    subgroups: Sequence[str] = ()
    baseline: Sequence[str] = ()
    several_arms: bool = False


@dataclass(frozen=True)
class AnalysisSet:
    """Each array has an entry for each row, in an order that does not depend on the data's."""

    outcome: ClassVar[str]  # what an event is called

    event: Flags
    arm: Ints  # the number of its group among `arms`; 0 if there are none
    base: Floats  # an indicator for each arm but the control, and then the covariates' columns
    described: dict[str, Column]  # subgroups and baseline columns, in which gaps are allowed
    availability: Availability | None  # unless every subject has every biomarker
    biomarkers: dict[str, Biomarker]  # these two by the name in the settings
    covariates: dict[str, Covariate]
    arms: Arms | None
    strata: Strata
    identifier: Column | None
    endpoint: str | None  # its name, if the data give one
    index: "pd.Index[Any]"  # of all the rows read
    rows_analysed: int
    conditions: list[str]
    exclusions: list[Exclusion]
    codings: list[Coding]
    assumed: list[str]
    warnings: list[str]
    used: list[Column]

    @cached_property
    def digest(self) -> str:
        return digest(sorted(self.used, key=lambda column: column.name))

    @property
    def rows_read(self) -> int:
        return len(self.index)

    @property
    def treated(self) -> Flags:
        return self.arm > 0

    def subjects(self, among: Flags | None = None) -> int:
        return len(self.event) if among is None else int(among.sum())
