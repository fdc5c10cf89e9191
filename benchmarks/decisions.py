"""Whether a covariate is named just when it explains a cut; and the next trial's power."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit, ndtri

import threshold_nb as tnb
from benchmarks import trials
from benchmarks.cut_point import analysis
from benchmarks.hard_trials import DIFFERS, Design
from threshold_nb.analyses.base.analysis import analysis_set
from threshold_nb.analyses.base.result import fit_of
from threshold_nb.analyses.shared.fit.cut_check import cut_point_data
from threshold_nb.data.doubt_codes import EVERY_DOUBT
from threshold_nb.engine.cut_point.effects import GroupEffect

_STRONG = float(np.log(0.4))
_LARGEST = 5000  # subjects, beyond which nobody would run the next trial
# For each: how strongly the chance of histology A follows g; and the log ratio, given both.
CAUSES = {
    "W7 Histology A alone gains": (1.5, lambda g, a: _STRONG * a),
    "The same, with a chance of expit(3 g)": (3.0, lambda g, a: _STRONG * a),
    "The upper half of the marker gains": (1.5, lambda g, a: _STRONG * (g > 0)),
    "The top 30% gain, a ratio of 0.5": (1.5, lambda g, a: np.log(0.5) * (g > ndtri(0.7))),
    "The gain rises steadily with the marker": (1.5, lambda g, a: -0.3 - 0.3 * g),
    "The upper half gains, with expit(3 g)": (3.0, lambda g, a: _STRONG * (g > 0)),
}


def with_histology(random: np.random.Generator, cause: str, n: int = 800) -> pd.DataFrame:
    link, effect = CAUSES[cause]
    g, treated = random.normal(size=n), random.permutation(n) < n // 2
    is_a = random.random(n) < expit(link * g)
    time = random.exponential(12 / np.log(2) / np.exp(treated * effect(g, is_a)))
    end = random.uniform(18, 42, n)
    columns = {"arm": 1 * treated, "w": g, "histology": np.where(is_a, "A", "B")}
    return pd.DataFrame(columns).assign(time=np.minimum(time, end), event=1 * (time <= end))


def _fitted(design: Design, data: pd.DataFrame, random: np.random.Generator, **keys: object):
    settings = analysis(design, resamples=199, seed=int(random.integers(2**31)), **keys)
    return settings.fit(data, jobs=1, progress=False)


def _named(cause: str, random: np.random.Generator) -> list[float]:
    result = _fitted(Design(), with_histology(random, cause), random, covariates="histology")
    if not fit_of(result).finds_a_difference:
        return [0, np.nan, np.nan]
    paragraphs = dict(result.findings.paragraphs)
    in_the_answer = "histology" in paragraphs["Answer."]
    overturns = "not hold" in (text := paragraphs.get("Does it hold up?", "")) and "hist" in text
    return [1, in_the_answer, in_the_answer or overturns]


def explanations(count: int) -> None:
    trials.print_header(
        "Truth", "Cut claimed", "Of those: the answer names histology", "Or any finding"
    )
    for cause in CAUSES:
        shares = np.nanmean(trials.repeat(cause, count, partial(_named, cause)), axis=0)
        trials.print_row(cause, *(f"{share:.1%}" for share in shares))


def shows_benefit(design: Design, random: np.random.Generator, cut: float, n: int, share: float):
    """Whether a trial of `n` subjects above the cut does."""
    screened = design.trial(random, int(1.5 * n / share) + 200)
    data = screened[screened["w"] > cut].head(n)
    keys = analysis(design).to_dict()
    analysed = analysis_set(
        tnb.CutPoint.parse(keys | {"biomarker": "g", "accept": EVERY_DOUBT}), data
    )
    trial = cut_point_data(analysed)
    effect = GroupEffect.of(trial, analysed.subjects.everyone, trial.treated)
    z = effect.score if np.isnan(effect.estimate) else effect.estimate / effect.standard_error
    return analysed.outcome.benefit * z > ndtri(0.975)


def _known_effect(design: Design, subjects: int, random: np.random.Generator) -> list[float]:
    return [shows_benefit(design, random, -np.inf, subjects, 1.0)]


def sizes(count: int) -> None:
    """The effect is as good as known, from a first trial of 200,000."""
    trials.print_header("Effect", "Subjects for 80%", "Power", "For 90%", "Power")
    for name, design in {
        "A hazard ratio of 0.7": Design(effect=lambda g: np.log(0.7)),
        "A hazard ratio of 0.4": Design(effect=lambda g: _STRONG),
        "An odds ratio of 2": Design(effect=lambda g: np.log(2), endpoint="response"),
        "A mean difference of 0.4 SD": Design(effect=lambda g: 0.4, endpoint="measurement"),
    }.items():
        random = np.random.default_rng(0)
        first = _fitted(design, design.trial(random, 200_000), random, threshold=0)
        cells = []
        for size in fit_of(first).next_trial[-1].sizes:
            had = trials.repeat(name, 4 * count, partial(_known_effect, design, size.subjects))
            cells += [size.subjects, f"{np.mean(had):.1%}"]
        trials.print_row(name, *cells)


def _pair(design: Design, n: int, random: np.random.Generator) -> list[float]:
    fit = fit_of(_fitted(design, design.trial(random, n), random, direction="above"))
    options = (
        each for each in fit.next_trial if fit.found_cut and each.group == fit.found_cut.sides[1]
    )
    option = next(options, None)
    if option is None or not option.sizes[0].subjects <= _LARGEST:
        return [0, np.nan, np.nan, np.nan, np.nan]
    size = option.sizes[0]
    had = shows_benefit(design, random, fit.found_cut.value, size.subjects, option.share)
    return [1, size.subjects, size.assurance, had, had if fit.finds_a_difference else np.nan]


def pairs(count: int) -> None:
    trials.print_header(
        "First trial", "Sized", "Median size", "Promised", "Assurance", "Had", "Had, after a claim"
    )
    step = DIFFERS["P1 Prognosis 0.5 g"]
    for name, design, n in (
        ("P1, a step", step, 300),
        ("P1, a step", step, 600),
        ("A steady slope", Design(effect=lambda g: -0.3 - 0.3 * g), 600),
        ("0.75 for all", Design(effect=lambda g: np.log(0.75)), 600),
        (
            "A response, a step",
            replace(step, endpoint="response", effect=lambda g: 1.0 * (g > 0.5)),
            600,
        ),
    ):
        name = f"{name}, n = {n}"
        found = np.array(trials.repeat(name, count, partial(_pair, design, n)), float)
        sized, _, *powers = (f"{share:.0%}" for share in np.nanmean(found, axis=0))
        trials.print_row(name, sized, f"{np.nanmedian(found[:, 1]):.0f}", "80%", *powers)


if __name__ == "__main__":
    count = trials.trials_asked(400)
    explanations(count)
    sizes(count)
    pairs(count)
