"""What an analysis asks of the data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from threshold_nb.data.columns.column import Value
from threshold_nb.data.subjects.biomarkers import LimitRule, Transform
from threshold_nb.data.subjects.ranked import Ranking


@dataclass(frozen=True)
class Request:
    """The settings that choose and code the rows, apart from the endpoint's own keys."""

    id: str | None = None
    arm: str | None = None
    control: Value | None = None
    treatment: Sequence[Value] = ()
    randomized: bool = True
    biomarkers: Mapping[str, Transform] = field(default_factory=dict)
    screened: Sequence[str] = ()  # biomarkers of which a subject needs any one
    beyond_limit: LimitRule | None = None
    ranking: Ranking | None = None  # if the method uses only a biomarker's order
    covariates: Sequence[str] = ()
    categorical: Sequence[str] = ()
    reference: Mapping[str, Value] = field(default_factory=dict)
    strata: Sequence[str] = ()
    where: Mapping[str, Any] = field(default_factory=dict)
    subgroups: Sequence[str] = ()
    baseline: Sequence[str] = ()
    baseline_is_default: bool = False  # then a column with too many categories is passed over
    several_arms: bool = False
    confidence: float = 0.95
    accept: Sequence[str] = ()
    trial: str | None = None
    landmark: float | None = None
    follows_design: bool = False  # the method keeps trials apart, and weighs arms that differ
    arms_apart: bool = False  # the arms are not compared: each is a stratum
    is_descriptive: bool = False  # it has something to say even if all the outcomes are the same
