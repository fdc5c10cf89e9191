"""The next trial: whom to select, how many it would take, and with what chance of success."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from math import ceil, isfinite, nan
from typing import Any

import numpy as np

from threshold_nb.analyses.cut_point.fit.comparisons import Comparer, Comparison
from threshold_nb.engine.cut_point.effects import less_optimism
from threshold_nb.engine.second_trial import SecondTrial

POWERS = (0.8, 0.9)


@dataclass(frozen=True)
class Size:
    """The size of a trial with equal arms, for one power. It is NaN where no size would do."""

    power: float
    events: float  # NaN unless the endpoint is a time
    subjects: float  # to randomize
    screened: float  # to test, in order to find those
    assurance: float  # the power, averaged over the uncertainty of the effect


@dataclass(frozen=True)
class Option:
    """One group that the next trial could select, and how large that trial must then be."""

    group: str
    share: float  # of those who have a value
    screened_for_each: float  # subjects screened, for each who is randomized
    effect: float  # as it is shown, and corrected for the choice
    sizes: list[Size]  # one for each of `POWERS`

    def entries(self) -> Iterator[dict[str, Any]]:
        """Its entries in the section `next_trial` of results.json: one for each power."""
        about = {key: value for key, value in vars(self).items() if key != "sizes"}
        for size in self.sizes:
            yield {"name": f"{size.power:.0%} power"} | about | asdict(size)


def options(
    comparer: Comparer,
    cuts: Sequence[Sequence[Comparison]],
    side: int,
    optimism: float,
    overall: Sequence[Comparison],
) -> list[Option]:
    """An option for this side (1 is the upper) of each cut, the smallest first; then all comers.

    `optimism` is that of the search, in standard errors. A reader may pick any of the cuts, having
    seen them, so each is corrected by as much. `overall` ends with the effect in everyone.
    """
    has_a_value = overall[0].n / overall[-1].n
    distinct = {sides[side].n: sides for sides in cuts[::-1]}
    made = []
    for _, sides in sorted(distinct.items()):
        corrected = less_optimism([comparison.coefficient for comparison in sides], optimism)[side]
        selected = sides[side]
        screened = 1 / (selected.share * has_a_value)
        made.append(_option(comparer, selected.name, selected, corrected, selected.share, screened))
    everyone = overall[-1]
    return [*made, _option(comparer, "All comers", everyone, everyone.coefficient.estimate, 1, 1)]


def _option(
    comparer: Comparer, name: str, seen: Comparison, effect: float, share: float, screened: float
) -> Option:
    outcome = comparer.analysed.outcome
    standard_error = seen.coefficient.standard_error
    is_of_hazards = comparer.trial.regression.is_of_hazards and not comparer.trial.recurs
    control, treated = seen.groups
    # How many subjects, in equal arms, would be as precise as these were.
    equivalent = 4 * control.n * treated.n / seen.n
    events_each = nan
    if is_of_hazards and isfinite(standard_error):
        events_each = float(np.mean([(arm.events or 0) / arm.n for arm in seen.groups]))
        equivalent = 4 / standard_error**2 / events_each  # by Schoenfeld's formula
    second = SecondTrial(outcome.benefit * effect / standard_error, comparer.confidence)
    sizes = []
    for power in POWERS:
        growth = second.growth_for(power)
        if not isfinite(growth * equivalent):
            sizes.append(Size(power, nan, nan, nan, nan))
            continue
        subjects = 2 * ceil(growth * equivalent / 2)
        events = ceil(growth * equivalent * events_each) if is_of_hazards else nan
        assurance = float(second.assurance(np.array(growth)))
        sizes.append(Size(power, events, subjects, ceil(subjects * screened), assurance))
    return Option(name, share, screened, outcome.scale.shown(effect), sizes)
