"""Whether the arms are alike at baseline, and what follows if they are not."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import threshold_nb as tnb
from tests.data.files import raised, refusing
from threshold_nb.analyses.base.analysis import analysis_set
from threshold_nb.analyses.base.result import fit_of
from threshold_nb.data.subjects.balance import Baseline, balance_of

SUMMARY = tnb.SurvivalSummary(time="months", event="died", arm="arm")


def p_of(arm, stratum, values, is_number):
    column = Baseline("x", "x", np.asarray(values, float), is_number, False)
    return balance_of(arm, stratum, [column])[0].p


def test_with_no_strata_they_are_the_usual_tests():
    random = np.random.default_rng(1)
    arm = random.integers(0, 3, 300)
    x = random.integers(0, 4, 300)
    one = np.zeros(300, int)
    ranked = stats.kruskal(*(x[arm == k] for k in range(3)))
    assert p_of(arm, one, x, True) == pytest.approx(ranked.pvalue, rel=1e-12)
    tabled = stats.chi2_contingency(pd.crosstab(arm, x))
    assert p_of(arm, one, x, False) == pytest.approx(tabled.pvalue, rel=1e-12)


def test_with_strata_categories_agree_with_r():
    """R gives this for mantelhaen.test(arm, x, stratum), with i = 0:239."""
    i = np.arange(240)
    p = p_of((i * i // 7) % 3, i % 4, (i * i // 11 + i // 5) % 3, False)
    assert p == pytest.approx(0.536427710816432, rel=1e-9)


def test_with_strata_a_number_agrees_with_permutation_within_them():
    random = np.random.default_rng(2)
    stratum = np.repeat([0, 1], 100)
    arm = 1 * (random.random(200) < np.where(stratum, 0.75, 0.4))
    x = random.normal(size=200) + 2 * stratum + 0.2 * arm
    ranks = stats.rankdata(x)
    drawn = [random.permuted(np.tile(arm[stratum == k], (20_000, 1)), axis=1) for k in (0, 1)]
    sums = np.hstack(drawn) @ ranks
    permuted = np.mean(abs(sums - sums.mean()) >= abs(arm @ ranks - sums.mean()))
    assert p_of(arm, stratum, x, True) == pytest.approx(permuted, abs=0.012)  # three errors


def pooled_trials():
    """Allocated 3:1 and 1:1, of which the first has the older subjects."""
    random = np.random.default_rng(3)
    first = np.arange(800) < 400
    return pd.DataFrame(
        {
            "study": np.where(first, "A", "B"),
            "arm": 1 * (random.random(800) < np.where(first, 0.75, 0.5)),
            "age": random.normal(55 + 15 * first, 5),
            "months": random.exponential(12, 800),
            "died": 1,
        }
    )


def test_strata_that_differ_in_allocation_are_no_imbalance():
    frame = pooled_trials()
    analysis = SUMMARY.replace(covariates="age")
    assert [each.code for each in raised(analysis, frame)] == ["imbalance:age"]
    result = analysis.replace(strata="study").fit(frame)
    assert [(each["name"], each["differs"]) for each in result.to_dict()["balance"]] == [
        ("age", False)
    ]
    assert "confounded" not in " ".join(result.warnings)


def mediated():
    """The treatment acts wholly through a value at week 6."""
    random = np.random.default_rng(4)
    arm = np.arange(600) % 2
    week6 = random.normal(size=600) - 0.6 * arm
    months = random.exponential(12 / np.exp(0.8 * week6))
    return pd.DataFrame({"arm": arm, "week6": week6, "months": months, "died": 1})


def test_an_imbalance_is_settled_in_three_ways():
    frame = mediated()
    analysis = SUMMARY.replace(covariates="week6", baseline="week6")
    (doubt,) = refusing(analysis.fit, frame)
    observed, taken_out, accepted = (
        analysis.replace(**remedy.analysis).fit(frame)
        for remedy in (*doubt.remedies, doubt.acceptance)
    )
    assert fit_of(observed).subjects.confounded
    assert "may be confounded" in observed.warnings[0]
    assert taken_out.analysis == SUMMARY
    assert not fit_of(accepted).subjects.confounded
    assert accepted.to_dict()["headline"] == taken_out.to_dict()["headline"]


def test_a_biomarker_cannot_be_taken_out():
    analysis = tnb.CutPoint(time="months", event="died", arm="arm", biomarker="week6")
    (doubt,) = refusing(analysis_set, analysis, mediated())
    assert [each.analysis for each in doubt.remedies] == [{"randomized": False}]
