"""The analysis set of a time-to-event analysis: its rows as arrays, and an account of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from threshold_nb.data.arms import Arms
from threshold_nb.data.availability import Availability
from threshold_nb.data.biomarkers import Biomarker, LimitRule, Transform
from threshold_nb.data.column import Column, Flags, Floats, Ints, Value, digest
from threshold_nb.data.covariates import (
    Covariate,
)
from threshold_nb.data.selection import Coding, Exclusion
from threshold_nb.data.spells import Spells
from threshold_nb.data.strata import Strata


@dataclass(frozen=True)
class Request:
    """The settings that choose and code the rows. Most fields are the plan's keys."""

    time: str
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
class SurvivalSet:
    """Each array has an entry for each spell."""

    spells: Spells  # its rows are positions in the data
    event: Flags
    stratum: Ints
    arm: Ints  # the number of its group among `arms`; 0 if there are none
    base: Floats  # an indicator for each arm but the control, and then the covariates' columns
    described: dict[str, Column]  # subgroups and baseline columns, in which gaps are allowed
    availability: Availability | None  # unless every subject has every biomarker
    biomarkers: dict[str, Biomarker]  # these two by the name in the settings
    covariates: dict[str, Covariate]
    arms: Arms | None
    strata: Strata
    identifier: Column | None
    time_label: str
    endpoint: str | None  # its name, if the data give one
    unit: str | None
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

    def last_spells(self, among: Flags) -> Ints:
        """Each subject's last, of these spells."""
        last = np.flatnonzero(among)
        if self.spells.subject is None:
            return last
        last = last[np.argsort(-self.spells.stop[last], kind="stable")]
        return last[np.unique(self.spells.subject[last], return_index=True)[1]]

    def subjects(self, among: Flags | None = None) -> int:
        """How many have at least one of these spells."""
        among = np.ones(len(self.event), bool) if among is None else among
        subject = self.spells.subject
        return int(
            among.sum() if subject is None else np.count_nonzero(np.bincount(subject[among]))
        )
