"""What the registry lists."""

from dataclasses import dataclass
from pathlib import Path

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.base.scenario import Scenario


@dataclass(frozen=True)
class Method:
    """All that plans, forms, reports, records and power studies need to know of a method."""

    analysis: type[Analysis]
    scenario: type[Scenario]
    template: Path | None = None  # its notebook, unless that is among the package's templates
