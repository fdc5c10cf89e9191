"""What the findings rest on. None of it uses the first-hitting-time model."""

import numpy as np

from threshold_nb.analyses.first_hitting_time.checks import Factor
from threshold_nb.analyses.first_hitting_time.settings import (
    FirstHittingTimeSettings,
    compared,
    modelled,
)
from threshold_nb.data.outcomes.time_to_event import SurvivalSet
from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cox.groups import standardised
from threshold_nb.engine.cox.over_time import Reversal, RunningScore
from threshold_nb.engine.cox.score_tests import NullCox
from threshold_nb.engine.survival.follow_up import FollowUp


def model_free(
    settings: FirstHittingTimeSettings,
    analysed: SurvivalSet,
    follow_up: FollowUp,
    factors: dict[str, Factor],
) -> tuple[dict[str, ChiSquare], list[Reversal | None]]:
    """A robust test of each column, and any reversal in each contrast."""
    base, efron, names = analysed.subjects.base, settings.ties == "efron", modelled(settings)

    def others(name: str, rows: Ints | slice = slice(None)) -> Floats:
        kept = [row for other in names if other != name for row in factors[other].rows]
        return standardised(base[kept][:, rows])

    nulls = {
        name: NullCox.of(follow_up, standardised(base[factors[name].rows]), others(name), efron)
        for name in names
    }
    tests = {name: null.early_or_late(analysed.subjects.subject) for name, null in nulls.items()}
    if (name := compared(settings)) is None:
        return tests, []
    reference, *levels = factors[name].members(base)
    pairs = [nulls[name]]
    if len(levels) > 1:  # each pair stands alone: a third level's hazard has a shape of its own
        pairs = []
        for level in levels:
            rows = np.flatnonzero(reference | level)
            tested = level[None, rows].astype(float)
            pairs.append(NullCox.of(follow_up.take(rows), tested, others(name, rows), efron))
    return tests, [RunningScore.under(each).reversal(1 - settings.confidence) for each in pairs]
