"""How often the 95% interval for the threshold holds the truth, at n = 1,000.

Each trial's interval is calibrated on its own 59 draws. A set in pieces covers only if one of
its pieces does.
"""

from functools import partial
from itertools import pairwise, product

import numpy as np
import pandas as pd

from benchmarks import trials
from threshold_nb.analyses.base.result import fit_of
from threshold_nb.engine.cox.threshold import profile
from threshold_nb.engine.cox.threshold.fitted import Fitted
from threshold_nb.engine.cox.threshold.optimise import only_search
from threshold_nb.engine.cox.threshold.scan import exact_effort

_DRAWS = 59


def covers(shape: str, threshold: float, random: np.random.Generator) -> list[float]:
    effect = {"hinge": trials.hinge, "step": trials.step}[shape](0.6, -0.4, threshold)
    data = trials.simulate(random, 1000, effect)
    trial = trials.engine_trial(trials.analysis(shape=shape), data)
    cut_search = only_search(trial.model, exact_effort(trial.rows, exhaustive=True))
    best, points = cut_search.run(trial.outcome)
    found = profile.Profile.scanned(cut_search, points)
    draws = None
    if shape == "hinge":
        draws = profile.calibration(trial, best, [0])(random.spawn(_DRAWS))[:, 0]
    else:  # any cut that makes the same two groups is the truth
        threshold = data["w"][data["w"] <= threshold].max()
    sets = (profile.interval(trial, 0, best, found, 0.95, each).pieces for each in (draws, None))
    wald = Fitted.at(trial, best).robust_effect(3).limits(0.95)
    return [any(low <= threshold <= high for low, high in pieces) for pieces in (*sets, [wald])]


def covers_among_several(combine: str, random: np.random.Generator) -> list[float]:
    """A step at 0 in each of two biomarkers, or in an index of them. The first one is judged."""
    w, v = random.normal(size=(2, 1000))
    above = 1.0 * (w > 0) + (v > 0) if combine == "separate" else 0.6 * w + 0.8 * v > 0
    time, end = random.exponential(2 * np.exp(-1.0 * above)), random.uniform(0, 5, 1000)
    data = pd.DataFrame({"time": np.minimum(time, end), "event": time <= end, "w": w, "v": v})
    analysis = trials.analysis(arm=None, biomarker=["w", "v"], shape="step", combine=combine)
    found = fit_of(analysis.fit(data, jobs=1)).thresholds[0]
    values = found.values(found.marker)
    truth = values[values <= 0].max()
    return [found.pieces[0][0] <= truth <= found.pieces[-1][1]]


def several(count: int) -> None:
    trials.print_header("`combine`", "Coverage")
    for combine in ("separate", "index"):
        found = trials.repeat(f"steps {combine}", count, partial(covers_among_several, combine))
        trials.print_row(combine, *(f"{share:.3f}" for share in found.mean(axis=0)))


def covers_coefficients(
    shape: str, slopes: tuple[float, float], threshold: float, random: np.random.Generator
) -> list[float]:
    """The three coefficients, and then the curve at three values of the biomarker."""
    effect = {"hinge": trials.hinge, "step": trials.step}[shape](*slopes, threshold)
    fit = fit_of(trials.analysis(shape=shape).fit(trials.simulate(random, 300, effect), jobs=1))
    grid, (_, *band) = fit.ratio_curve(fit.thresholds[0])
    values = np.array([-1.0, 1.0, 3.0])
    truth = np.append((0, *slopes), effect(values, np.ones(3)) - effect(values, np.zeros(3)))
    lower, upper = np.column_stack(
        [
            np.transpose([(row.lower, row.upper) for row in fit.coefficients]),
            [np.interp(values, grid, np.log(limit)) for limit in band],
        ]
    )
    return list(np.where(np.isfinite(lower), (lower <= truth) & (truth <= upper), np.nan))


def coefficients(count: int) -> None:
    """After a search, at n = 300. Coverage is among the fits that give an interval."""
    trials.print_header("Shape", "γ", "c", "Treatment", "γ1", "γ2", "The curve")
    cases = [*product(("hinge", "step"), ((0, 0), (0.6, -0.4)), [0.5]), ("hinge", (0.3, -0.3), 1.5)]
    for case in sorted(cases):
        one = partial(covers_coefficients, *case)
        shares = np.nanmean(trials.repeat(f"coefficients {case}", count, one), axis=0)
        curve = f"{shares[3:].min():.3f} to {shares[3:].max():.3f}"
        trials.print_row(*case, *(f"{share:.3f}" for share in shares[:3]), curve)


def covers_with_several_events(shape: str, random: np.random.Generator) -> list[float]:
    """400 subjects have events at their own rates, which vary as a gamma of variance 1."""
    w = random.normal(0.2, 2, 400)
    arm = random.integers(2, size=400)
    effect = {"hinge": trials.hinge(0.4, -0.2, 0.5), "step": trials.step(1.0, -0.4, 0.5)}[shape]
    counts = random.poisson(1.5 * random.exponential(size=400) * np.exp(effect(w, arm)))
    rows = []
    for subject, count in enumerate(counts):
        stops = [*np.sort(random.random(count)), 1.0]
        for start, stop in pairwise([0.0, *stops]):
            rows.append((subject, arm[subject], w[subject], start, stop, stop < 1))
    data = pd.DataFrame(rows, columns=["subject", "arm", "w", "start", "time", "event"])
    fit = fit_of(trials.analysis("start-stop", shape=shape).fit(data, jobs=1))
    truth = w[w <= 0.5].max() if shape == "step" else 0.5
    return [fit.row("threshold").lower <= truth <= fit.row("threshold").upper]


def several_events(count: int) -> None:
    trials.print_header("Shape, with several events each", "Coverage")
    for shape in ("hinge", "step"):
        found = trials.repeat(f"events {shape}", count, partial(covers_with_several_events, shape))
        trials.print_row(shape, f"{found.mean():.3f}")


def main() -> None:
    count = trials.trials_asked(2000)
    print(f"{count} trials a case; the Monte Carlo error is {np.sqrt(0.05 * 0.95 / count):.4f}.")
    trials.print_header("Shape", "c", "Default", "`resamples = 0`", "Robust Wald")
    for shape, threshold in (("hinge", 1.0), ("hinge", 1.5), ("step", 1.0)):
        shares = trials.repeat(
            f"{shape} {threshold}", count, partial(covers, shape, threshold)
        ).mean(axis=0)
        cells = [f"{share:.3f}" for share in shares]
        trials.print_row(shape, threshold, *cells[:2], cells[2] if shape == "hinge" else "")
    several(count // 5)
    several_events(count // 5)
    coefficients(count // 2)


if __name__ == "__main__":
    main()
