import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests import plain
from tests.trials import analysis, fit, rows_of, simulated
from threshold_nb.analyses.base.analysis import analysis_set
from threshold_nb.analyses.cox_threshold.fit.model import engine_data
from threshold_nb.engine.cox.fit import linear_predictor
from threshold_nb.engine.cox.threshold.candidates import candidates
from threshold_nb.engine.cox.threshold.model import ThresholdTerm
from threshold_nb.engine.cox.threshold.optimise import fit_at, only_search, searcher
from threshold_nb.engine.cox.threshold.profile import Profile
from threshold_nb.engine.cox.threshold.scan import Effort, exact_effort, quick_effort

SHAPES = ["hinge", "step", "segmented"]


def trial_for(data, **keys):
    settings = analysis(**keys)
    return engine_data(settings, analysis_set(settings, data))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(25))
def test_a_plain_scan_never_beats_the_search(seed, shape):
    random = np.random.default_rng(seed)
    slopes = random.normal(0, 0.5, 2) * (seed % 3 > 0)
    data = simulated(int(random.integers(30, 90)), seed, slopes, ties=seed % 5 > 0)
    direction, ties = random.choice(["above", "below"]), random.choice(["efron", "breslow"])
    result = fit(data, shape=shape, direction=direction, ties=ties)

    low, high = np.quantile(data["w"], [0.1, 0.9])
    slots, values = plain.slots_of(data, ties == "efron"), np.unique(data["w"])

    def profile(cut):
        return plain.maximise(plain.design(data, cut, shape, direction), *slots)[0]

    cuts = values[(values >= low - 1e-12) & (values <= high + 1e-12)]
    cuts = cuts if shape == "step" else np.union1d(cuts, [low, high])
    heights = np.array([profile(cut) for cut in cuts])
    best = heights.max()
    for k in range(0 if shape == "step" else len(cuts) - 1):
        between = [*map(profile, np.linspace(cuts[k], cuts[k + 1], 6)[1:-1])]
        # A climb towards a cut with infinite coefficients has no maximum to find.
        if np.isfinite(heights[k : k + 2]).all():
            best = max(best, *between)
    assert result.loglik >= best - 1e-8
    assert result.loglik == pytest.approx(
        profile(rows_of(result).loc["threshold", "estimate"]), abs=1e-8
    )


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(6))
def test_coarse_to_fine_finds_what_trying_every_value_finds(seed, shape):
    data = simulated(3000, seed, [(0, 0), (0.1, 0.1), (0.8, -0.6)][seed % 3], ties=seed > 3)
    trial = trial_for(data, shape=shape)
    everything = searcher(trial.model, Effort(3000, 1e-4, 0.0)).best(trial.outcome)
    assert everything.converged
    for effort in (exact_effort(3000, exhaustive=True), exact_effort(3000), quick_effort(3000)):
        found = searcher(trial.model, effort).best(trial.outcome)
        assert found.loglik == pytest.approx(everything.loglik, abs=2 * effort.precision + 1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_coarse_to_fine_finds_both_ends_of_a_steps_interval(seed):
    trial, ends = trial_for(simulated(3000, seed, (0.2, -0.1)), shape="step"), []
    for effort in (Effort(3000, 1e-7, 0.0), exact_effort(3000, exhaustive=True)):
        cut_search = only_search(trial.model, effort)
        best, points = cut_search.run(trial.outcome, allowed_drop=3.67)
        profile = Profile.scanned(cut_search, points)
        ends.append(profile.cuts[profile.loglik >= best.loglik - 3.67][[0, -1]].tolist())
    assert not profile.exhaustive
    assert ends[0] == ends[1]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("biomarker", ["w", ["w", "v"]])
def test_an_optimums_coefficients_are_those_of_its_design(shape, biomarker):
    trial = trial_for(
        simulated(), shape=shape, direction="below", biomarker=biomarker, interacts="x"
    )
    best = searcher(trial.model, exact_effort(200)).best(trial.outcome)
    assert best.converged
    refit, x = (
        fit_at(trial.model, best.positions, trial.outcome),
        trial.model.design(best.positions),
    )
    assert_allclose(linear_predictor(best.beta, x), linear_predictor(refit.beta, x), atol=1e-6)


@pytest.mark.parametrize("shape", ["hinge", "step"])
@pytest.mark.parametrize("seed", range(3))
def test_no_pair_of_cuts_on_a_grid_beats_two_separate_thresholds(seed, shape):
    data = simulated(120, seed, ties=True)
    result, slots = fit(data, biomarker=["w", "v"], shape=shape), plain.slots_of(data)
    shares, other = np.linspace(0.12, 0.88, 12), data.assign(w=data["v"])
    first, second = (
        [plain.design(each, cut, shape) for cut in np.quantile(each["w"], shares, method="lower")]
        for each in (data, other)
    )
    best = max(plain.maximise(np.vstack([a, b[1:]]), *slots)[0] for a in first for b in second)
    assert result.loglik >= best - 1e-8 > -np.inf


@pytest.mark.parametrize("seed", range(3))
def test_no_direction_on_a_grid_beats_the_index(seed):
    data = simulated(300, seed)
    data = data.assign(a=data["w"] - data["v"], b=10 * data["v"])  # the truth is a + b / 10
    result = fit(data, biomarker=["a", "b"], combine="index")
    for ratio in np.linspace(-0.1, 0.3, 21):
        assert result.loglik >= fit(data.assign(w=data["a"] + ratio * data["b"])).loglik - 1e-6
    rows = rows_of(result)
    weights = rows.loc[["weight:a", "weight:b"], "estimate"].to_numpy()
    assert np.linalg.norm(weights) == pytest.approx(1)
    assert abs(weights[1] - 0.0995) < 4 * rows.loc["weight:b", "se"]
    index = data.assign(w=data[["a", "b"]].to_numpy() @ weights)
    loglik, beta = plain.maximise(
        plain.design(index, rows.loc["threshold", "estimate"]), *plain.slots_of(data)
    )
    assert result.loglik == pytest.approx(loglik, abs=1e-8)
    assert_allclose(rows["estimate"].iloc[:3], beta, atol=1e-6)


@pytest.mark.parametrize("digits", [3, 12])
@pytest.mark.parametrize("step", [True, False])
def test_many_candidates_count_the_rows_below_them(step, digits):
    values = np.random.default_rng(0).normal(size=(1, 6000)).round(digits)
    term = ThresholdTerm.on(values, np.ones(6000, bool), (0,))
    found = candidates(term, np.ones(1), step, 16, False)
    assert len(found.cuts) > 2000
    assert found.at_or_below.tolist() == [(values <= cut).sum() for cut in found.cuts]
