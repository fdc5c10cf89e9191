"""Two separate thresholds, and a single index, against their truth at n = 1,000."""

from functools import partial

import numpy as np

from benchmarks import trials
from threshold_nb.engine.arrays import Floats

_TRUTH = {
    "separate": {"threshold:w": 0.5, "threshold:v": -0.5, "biomarker:w": 0.6, "biomarker:v": 0.5},
    "index": {"threshold": 0.5, "weight:w": 0.6, "weight:v": 0.8, "biomarker": 0.6},
}


def estimates(combine: str, random: np.random.Generator) -> list[float]:
    noise = random.normal(0, 2 * np.sqrt(1 - 0.3**2), 1000)

    def effect(w: Floats, arm: Floats) -> Floats:
        v = 0.3 * w + noise
        if combine == "index":
            return trials.hinge(0.6, -0.4, 0.5)(0.6 * w + 0.8 * v, arm)
        return trials.hinge(0.6, -0.4, 0.5)(w, arm) + trials.hinge(0.5, -0.2, -0.5)(v, arm)

    data = trials.simulate(random, 1000, effect)
    data["v"] = 0.3 * data["w"] + noise
    result = trials.analysis(biomarker=["w", "v"], combine=combine).fit(data, jobs=1)
    rows = result.estimates.set_index("term").loc[list(_TRUTH[combine])]
    return list(rows[["estimate", "se", "lower", "upper"]].to_numpy().T.ravel())


def main() -> None:
    count = trials.trials_asked(300)
    print(f"{count} trials a case, with resamples = 0; the biomarkers' correlation is 0.3.")
    trials.print_header("`combine`", "Term", "Truth", "Mean", "SD", "Mean SE", "Coverage")
    for combine, truth in _TRUTH.items():
        found = trials.repeat(combine, count, partial(estimates, combine)).reshape(count, 4, -1)
        for (term, true), (value, error, low, high) in zip(truth.items(), found.T, strict=True):
            figures = (
                value.mean(),
                value.std(),
                np.nanmean(error),
                np.mean((low <= true) & (true <= high)),
            )
            trials.print_row(combine, f"`{term}`", true, *(f"{figure:.3f}" for figure in figures))


if __name__ == "__main__":
    main()
