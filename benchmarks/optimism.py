"""The bias of figures at a searched threshold, before and after the correction for optimism.

The truth for each trial is what its own threshold and coefficients give in 20,000 new subjects.
The effect is the gap in log hazard ratio between the sides. With no true effect its sign is
arbitrary, so it is counted in the direction that the trial found.
"""

from functools import partial

import numpy as np

from benchmarks import trials
from threshold_nb.engine.cox.threshold import subgroups
from threshold_nb.engine.cox.threshold.optimise import searcher
from threshold_nb.engine.cox.threshold.scan import exact_effort

_SAMPLES = 50


def errors(shape: str, interaction: float, random: np.random.Generator) -> list[float]:
    effect = {"hinge": trials.hinge, "step": trials.step}[shape](0, interaction, 0.5)
    settings = trials.analysis(shape=shape)
    trial, new = (
        trials.engine_trial(settings, trials.simulate(random, n, effect)) for n in (300, 20_000)
    )
    best = searcher(trial.model, exact_effort(trial.rows)).best(trial.outcome)
    found = subgroups.Optimism.of(subgroups.optimism(trial, [0])(random.spawn(_SAMPLES)), [0])
    gaps, concordances = [], []
    for each in (trial, new):
        model = trial.model.for_subjects(each.model.base, [each.model.terms[0].values])
        below, above = subgroups.side_effects(each, subgroups.is_above(model, 0, best.positions[0]))
        gaps.append(above.estimate - below.estimate)
        concordances.append(subgroups.model_concordance(model, best, each.outcome))
    sign = np.sign(interaction or gaps[0])
    correction = found.effects[0][1].mean - found.effects[0][0].mean
    gap, concordance = gaps[0] - gaps[1], concordances[0] - concordances[1]
    return [
        sign * gap,
        sign * (gap - correction),
        concordance,
        concordance - found.concordance.mean,
    ]


def main() -> None:
    count = trials.trials_asked(500)
    print(f"{count} trials a case, n = 300, {_SAMPLES} bootstrap samples. Mean error (its SE).")
    trials.print_header("Shape", "γ2", "Effect", "corrected", "Concordance", "corrected")
    for case in (("step", 0.0), ("step", -0.5), ("hinge", 0.0), ("hinge", -0.2)):
        found = trials.repeat(str(case), count, partial(errors, *case))
        pairs = zip(np.nanmean(found, axis=0), np.nanstd(found, axis=0) / count**0.5, strict=True)
        trials.print_row(*case, *(f"{mean:.3f} ({error:.3f})" for mean, error in pairs))


if __name__ == "__main__":
    main()
