"""How often each test rejects a true null at the 5% level.

Each trial is tested against its own 19 draws, the fewest that allow p = 0.05.
"""

from functools import partial
from itertools import product

import numpy as np

from benchmarks import trials
from threshold_nb.engine.cox.threshold import hypotheses
from threshold_nb.engine.cox.threshold.optimise import searcher
from threshold_nb.engine.cox.threshold.scan import exact_effort

_DRAWS = 19
_CASES = (
    ("biomarker", "no effect"),
    ("threshold", "straight line"),
)


def rejects(
    test: str, truth: str, shape: str, design: str, n: int, random: np.random.Generator
) -> list[float]:
    effects: dict[str, trials.Effect] = {
        "no effect": trials.hinge(0, 0, 0),
        "straight line": lambda w, arm: (0.3 - 0.2 * arm) * w,
    }
    data = trials.simulate(random, n, effects[truth], design)
    trial = trials.engine_trial(trials.analysis(design, shape=shape), data)
    models = {"model": trial.model, **hypotheses.related_models(trial.model)}
    null = hypotheses.HYPOTHESES[test][0]
    optima = {null: searcher(models[null], exact_effort(trial.rows)).best(trial.outcome)}
    observed, replicates = hypotheses.simulation(test, models, optima, trial.outcome)
    found = hypotheses.RatioTest.simulated(observed, observed, replicates(random.spawn(_DRAWS)))
    return [found.p <= 0.05]


def main() -> None:
    count = trials.trials_asked(2000)
    print(f"{count} trials a case; the Monte Carlo error is {np.sqrt(0.05 * 0.95 / count):.4f}.")
    trials.print_header("Design", "n", "Shape", *(f"`{test}`, {truth}" for test, truth in _CASES))
    designs = [*product(("plain", "ties", "strata", "start-stop"), (200, 1000)), ("plain", 100)]
    for (design, n), shape in product(designs, ("hinge", "step")):
        cases = [(*case, shape, design, n) for case in _CASES]
        sizes = [trials.repeat(str(case), count, partial(rejects, *case)).mean() for case in cases]
        trials.print_row(design, n, shape, *(f"{size:.3f}" for size in sizes))


if __name__ == "__main__":
    main()
