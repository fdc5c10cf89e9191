"""The binary threshold model: speed, and the simulations of Ma and Yin with some harder ones.

python -m benchmarks.binary_threshold [--trials 1000]
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

import threshold_nb as tnb
from benchmarks import speed, trials
from benchmarks.joint_wald import joint_wald
from threshold_nb.analyses.binary_threshold.simulate import ResponseTruth
from threshold_nb.data.doubt_codes import EVERY_DOUBT
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.binary_threshold.data import ResponseData, candidates
from threshold_nb.engine.binary_threshold.inference import Fitter
from threshold_nb.engine.binary_threshold.procedures import Procedures
from threshold_nb.engine.binary_threshold.projection import Density
from threshold_nb.engine.regression import Link

CUTS = np.array([0, 0.6, 1.2, 1.8, 2.4])


@dataclass(frozen=True)
class Case:
    truth: ResponseTruth
    n: int = 1000
    curve: float = 0.0
    allocation: float = 0.5

    def data(self, random: np.random.Generator) -> pd.DataFrame:
        x, treated = random.uniform(0, 3, self.n), random.random(self.n) < self.allocation
        y = self.truth.responses(random, x, treated, self.curve * ((x - 1.5) ** 2 - 0.75))
        return pd.DataFrame({"y": y, "z": treated, "w": self.truth.readings(random, x)})

    def study(self, data: pd.DataFrame, density: Density = "uniform") -> ResponseData:
        w, y, z = (data[name].to_numpy() for name in "wyz")
        return ResponseData.of(Link(self.truth.link), w[None], y, z, density)


NULL = ResponseTruth(threshold=1, effect=0, intercept=-1.5, biomarker=1, error_sd=0.1732)
EFFECT = replace(NULL, effect=1)
STEEP = replace(EFFECT, biomarker=1.5)
TESTED = {
    "No effect": Case(NULL),
    "No effect, n = 500": Case(NULL, 500),
    "No effect, probit": Case(replace(NULL, intercept=-0.9, biomarker=0.6, link="probit")),
    "No effect, curved prognosis": Case(NULL, curve=0.5),
    "No effect, σ = 0.5, β2 = 1.5, n = 5,000": Case(replace(STEEP, effect=0, error_sd=0.5), 5000),
    "No effect, 15% respond, n = 200": Case(replace(NULL, intercept=-2.2, biomarker=0.3), 200),
    "No effect, 10% respond, 3:1, n = 400": Case(
        replace(NULL, intercept=-2.2, biomarker=0), 400, allocation=0.75
    ),
    "Effect in everyone": Case(replace(EFFECT, threshold=-1)),
    "β2 = 1": Case(EFFECT),
    "β2 = 1.5": Case(STEEP),
    "β2 = 1, n = 500": Case(EFFECT, 500),
    "β2 = 1.5, n = 500": Case(STEEP, 500),
}


def p_values(case: Case, random: np.random.Generator) -> Sequence[float]:
    data, sigma = case.data(random), case.truth.error_sd
    study = case.study(data)
    procedures = Procedures.of(study.link, study.subjects, study.standard(CUTS[1:]))
    tests = [
        Fitter(study, sigma).score(CUTS),
        Fitter(replace(study, randomized=False), sigma).score(CUTS),
        joint_wald(Fitter(study, sigma).roots(CUTS)),
        joint_wald(Fitter(study, 0.0).roots(CUTS)),
        Fitter(study, sigma).interaction(CUTS[1:]),
    ]
    permuted = procedures.tests(np.array([procedures(random) for _ in range(199)]))
    return [*(test.p for test in tests), *(test.p for test in permuted)]


def other_densities(case: Case, random: np.random.Generator) -> Sequence[float]:
    data = case.data(random)
    studies = case.study(data, "normal"), case.study(data, "exponential")
    return [joint_wald(Fitter(study, case.truth.error_sd).roots(CUTS)).p for study in studies]


def _rates(p: Floats) -> list[str]:
    return [f"{(each[np.isfinite(each)] <= 0.05 + 1e-12).mean():.3f}" for each in p.T]


def rejections(count: int) -> None:
    walds = ("Wald", "Naive Wald")
    trials.print_header(
        "Case", "Score", "Score, not centred", *walds, "Interaction", "A", "B", "Wald diverged"
    )
    for name, case in TESTED.items():
        p = trials.repeat(name, count, partial(p_values, case))
        trials.print_row(name, *_rates(p), f"{np.isnan(p[:, 2]).mean():.0%}")
    trials.print_header("Case", "Wald, normal density", "Wald, exponential density")
    for name in ("No effect", "β2 = 1.5"):
        p = trials.repeat(name, count, partial(other_densities, TESTED[name]))
        trials.print_row(name, *_rates(p))


def null_fit(random: np.random.Generator) -> Sequence[float]:
    study = Case(NULL).study(Case(NULL).data(random))
    fitters = (Fitter(study, sigma) for sigma in (NULL.error_sd, 0.0))
    fits = [fitter._model(fitter._process.null).effects for fitter in fitters]
    return [value for fit in fits for each in fit for value in (each.estimate, each.standard_error)]


def whole_fit(truth: ResponseTruth, random: np.random.Generator) -> Sequence[float]:
    analysis = tnb.BinaryThreshold(
        accept=EVERY_DOUBT,
        response="y",
        arm="z",
        biomarker="w",
        error_sd=truth.error_sd,
        search_range=(0, 2.4),
        resamples=200,
    )
    result = analysis.fit(Case(truth).data(random), jobs=1, progress=False)
    return list(result.estimates[["estimate", "se", "lower", "upper"]][:4].to_numpy().ravel())


def _summary(name: str, true: float, estimate: Floats, error: Floats, covered: Floats) -> None:
    known = np.isfinite(estimate + error)
    figures = (
        np.median(estimate[known]),
        estimate[known].std(),
        np.median(error[known]),
        covered[known].mean(),
    )
    trials.print_row(name, true, *(f"{each:.3f}" for each in figures))


def estimation(count: int) -> None:
    trials.print_header("Estimate", "Truth", "Median", "SD", "Median SE", "Coverage")
    fits = trials.repeat("null fits", count, null_fit).T.reshape(4, 2, -1)
    names = [f"No effect{kind}: β{k}" for kind in ("", ", naive") for k in (1, 2)]
    for name, true, (estimate, error) in zip(names, [-1.5, 1] * 2, fits, strict=True):
        _summary(name, true, estimate, error, abs(estimate - true) < 1.96 * error)
    for case, truth in (
        ("β2 = 1", EFFECT),
        ("The same with no error", replace(EFFECT, error_sd=0)),
    ):
        fits = trials.repeat(f"fits: {case}", count, partial(whole_fit, truth)).T.reshape(4, 4, -1)
        for name, true, fit in zip(("β1", "β2", "β3", "c"), (-1.5, 1, 1, 1), fits, strict=True):
            _summary(f"{case}: {name}", true, fit[0], fit[1], (fit[2] <= true) & (true <= fit[3]))


def best_cut(truth: ResponseTruth, random: np.random.Generator) -> Sequence[float]:
    case = Case(truth, 2_000_000)
    data, sigma = case.data(random), truth.error_sd
    cuts = candidates(data["w"].to_numpy(), data["z"].to_numpy(), 0, 2.4, sigma)
    return [Fitter(case.study(data), sigma).criterion(cuts, seed=0).best]


def limits() -> None:
    """Where the corrected threshold settles in a very large trial."""
    trials.print_header("True c", "Mean estimate at n = 2,000,000", "Its standard error")
    for true in (0.5, 1, 2):
        truth = replace(EFFECT, threshold=true)
        found = trials.repeat(f"limit {true}", 5, partial(best_cut, truth))
        error = found.std(ddof=1) / len(found) ** 0.5
        trials.print_row(true, f"{found.mean():.3f}", f"{error:.3f}")


def timings() -> None:
    from statsmodels.api import Logit

    small, large = (Case(EFFECT, n).data(np.random.default_rng(n)) for n in (1000, 100_000))

    def wald(data: pd.DataFrame, sigma: float = NULL.error_sd) -> object:
        return joint_wald(Fitter(Case(EFFECT).study(data), sigma).roots(CUTS))

    design = np.column_stack([np.ones(len(large)), large["w"], large["z"] & (large["w"] > 1)])
    y = large["y"].to_numpy(float)
    few, many, logistic, tiny = speed.seconds(
        partial(wald, small),
        partial(wald, large),
        lambda: Logit(y, design).fit(disp=0),
        partial(wald, small, 1e-4),
        times=15,
    )
    trials.print_header("Task", "Time", "Against", "Ratio", "Target")
    what = "Joint Wald test, n = 100,000, against"
    speed.row(f"{what} n = 1,000", many, few, f"{many / few:.1f} times", "at most 3")
    speed.row(
        f"{what} a statsmodels logistic fit",
        many,
        logistic,
        f"{many / logistic:.1f} times",
        "under 5",
    )
    speed.row(
        "The same at n = 1,000: σ = 0.0001 against σ = 0.17",
        tiny,
        few,
        f"{tiny / few:.1f} times",
        "",
    )


if __name__ == "__main__":
    asked = trials.trials_asked(1000)
    timings()
    rejections(asked)
    estimation(asked)
    limits()
