import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from scipy.special import expit, ndtr
from statsmodels.stats.proportion import confint_proportions_2indep

from benchmarks.joint_wald import joint_wald
from threshold_nb.engine.binary_threshold.data import ResponseData
from threshold_nb.engine.binary_threshold.equations import TsiatisMa
from threshold_nb.engine.binary_threshold.inference import Fitter
from threshold_nb.engine.binary_threshold.procedures import Procedures
from threshold_nb.engine.binary_threshold.projection import Cells, Support, project
from threshold_nb.engine.binary_threshold.rows import ResponseRows
from threshold_nb.engine.binary_threshold.solving import fit_at_cut
from threshold_nb.engine.binary_threshold.true_values import TrueValues
from threshold_nb.engine.rates import Rate
from threshold_nb.engine.regression import Link

LOGIT = Link("logit")


def trial(n, sigma, seed=1, link=LOGIT):
    random = np.random.default_rng(seed)
    x, z, v = random.uniform(0, 3, n), random.random(n) < 0.5, random.normal(size=n)
    y = random.random(n) < link.chance(-1.2 + 0.6 * x + 0.4 * v + 0.8 * z * (x > 1))
    return np.array([x + sigma * random.normal(size=n), v]), y, z


def test_expected_counts_give_back_the_truth():
    """Reference values of an independent prototype, with its tolerances."""
    sigma, x = 0.1732, (np.arange(3000) + 0.5) / 1000
    support = Support(-0.35 - 1.5, 3.35 - 1.5, sigma, "uniform")
    w = support.readings()[:-1]
    density = stats.norm.pdf(w[:, None] + 1.5, x, sigma) * sigma / 8
    kinds = [(sign, z) for sign in (-1.0, 1.0) for z in (0.0, 1.0)]
    counts = [density @ expit(s * (-1.5 + x + z * (x > 1))) / 6 for s, z in kinds]
    sign, treated = np.repeat(kinds, len(w), axis=0).T
    rows = ResponseRows(
        np.tile(w, 4), sign, treated, np.empty((0, len(sign))), np.concatenate(counts)
    )
    equation, back = TsiatisMa(LOGIT, support), np.array([[1, -1.5, 0], [0, 1, 0], [0, 0, 1]])
    root = fit_at_cut(equation, rows, 1 - 1.5)
    assert back @ root.beta == pytest.approx([-1.4994, 0.9997, 0.9996], abs=0.002)
    errors = np.diag(back @ root.covariance @ back.T) ** 0.5
    assert errors == pytest.approx([0.1541, 0.0992, 0.1850], abs=0.002)
    roots = [fit_at_cut(equation, rows, cut - 1.5) for cut in (0, 0.6, 1.2, 1.8, 2.4)]
    assert [r.beta[2] for r in roots] == pytest.approx(
        [0.666, 0.822, 1.015, 0.894, 0.722], abs=0.01
    )
    assert joint_wald(roots).statistic == pytest.approx(29.4, abs=0.3)


def test_the_banded_solution_is_the_dense_one():
    support = Support(-2, 2, 0.15, "normal")
    cells, signs = Cells.of(support, 0.33), np.array([[-1.0], [1.0]])
    design = np.column_stack([cells.middles**0, cells.middles, cells.middles > 0.33])
    eta = design @ [-0.3, 0.8, 1.1]
    chance, score = expit(signs * eta), LOGIT.score(eta, signs)
    found = project(cells.first, cells.joint, 0.01 * cells.mass, chance, score, design)
    error = stats.norm.pdf(support.readings()[:, None], cells.middles, 0.15) * 0.15 / 8
    joint = (error * cells.mass * chance[:, None]).reshape(-1, len(eta))
    m = joint.sum(axis=1, keepdims=True)
    given = joint / m
    mean = (given * score.repeat(len(error), axis=0)) @ design
    a = np.linalg.solve(given.T @ joint + np.diag(0.01 * cells.mass), joint.T @ mean)
    assert found.reshape(-1, 3) == pytest.approx(mean - given @ a, abs=1e-7)


@pytest.mark.parametrize("link", [LOGIT, Link("probit")])
@pytest.mark.slow
def test_the_correction_removes_the_bias_with_a_covariate(link):
    study = ResponseData.of(link, *trial(200_000, 0.35, link=link))
    corrected, naive = (Fitter(study, sigma).at(1.0).effects for sigma in (0.35, 0.0))
    for effect, true in zip(corrected, [-1.2, 0.6, 0.4, 0.8], strict=True):
        assert abs(effect.estimate - true) < 3 * effect.standard_error
    assert naive[1].estimate < 0.6 - 5 * naive[1].standard_error


def test_the_likelihood_criterion_is_statsmodels():
    columns, y, z = trial(300, 0.0)
    cuts, base = np.array([0.5, 1.0, 2.2]), sm.add_constant(columns.T)
    fits = [sm.Logit(y, np.c_[base, z & (columns[0] > c)]).fit(disp=0).llf for c in cuts]
    found = Fitter(ResponseData.of(LOGIT, columns, y, z), 0.0).criterion(cuts, 1)
    assert found.values == pytest.approx(2 * (np.array(fits) - sm.Logit(y, base).fit(disp=0).llf))


@pytest.mark.parametrize("sigma", [0.0, 0.2])
def test_one_step_in_a_bootstrap_sample_is_nearly_a_refit(sigma):
    columns, y, z = trial(1000, sigma)
    cuts = np.linspace(0.3, 2.5, 23)
    criterion = Fitter(ResponseData.of(LOGIT, columns, y, z), sigma).criterion(cuts, 1)
    quick = criterion([np.random.default_rng(k) for k in range(40)])
    samples = (np.random.default_rng(k).integers(1000, size=1000) for k in range(40))
    refits = (Fitter(ResponseData.of(LOGIT, columns[:, s], y[s], z[s]), sigma) for s in samples)
    slow = np.array([each.criterion(cuts, 1).best for each in refits])
    assert np.mean(abs(quick - slow) < 0.11) >= 0.9


@pytest.mark.parametrize("name", ["logit", "probit"])
def test_the_procedures_use_raos_score_statistic(name):
    columns, y, z = trial(300, 0.0)
    study, base = ResponseData.of(Link(name), columns, y, z), sm.add_constant(columns.T)
    links = {"logit": sm.families.links.Logit(), "probit": sm.families.links.Probit()}
    null = sm.GLM(1.0 * y, base, sm.families.Binomial(links[name])).fit(tol=1e-12)
    each = [
        null.score_test(exog_extra=1.0 * (z & (columns[0] > c))[:, None], observed=False)[0].item()
        for c in (-9, 1, 2)
    ]
    found = Procedures.of(study.link, study.subjects, study.standard(np.array([1.0, 2.0])))
    expected = [each[0], max(each[1:]), max(each[0] + 2.2, *each[1:])]
    assert found.statistics(found.treated) == pytest.approx(expected, rel=1e-4)


def test_a_normal_biomarker_has_the_known_chance_of_being_above():
    sigma, w = 0.4, np.linspace(-1, 2, 7)
    true = TrueValues.of(stats.norm.ppf((np.arange(5000) + 0.5) / 5000), sigma)
    exact = ndtr(((1 - sigma**2) * w - 0.5) / (sigma * np.sqrt(1 - sigma**2)))
    assert true.mean(lambda _, above: above, w, 0.5) == pytest.approx(exact, abs=0.003)


@pytest.mark.parametrize("responses", [0, 7, 20])
def test_rates_have_the_usual_intervals(responses):
    exact = stats.binomtest(responses, 20).proportion_ci(0.9)
    assert Rate(responses, 20).exact(0.9)[1:] == pytest.approx(exact)
    newcombe = confint_proportions_2indep(responses, 20, 5, 31, "newcomb", alpha=0.1)
    assert Rate(responses, 20).less(Rate(5, 31), 0.9)[1:] == pytest.approx(newcombe)
