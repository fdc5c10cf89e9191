import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from tests.engine.trial import KINDS, by_time, cut_point_data, ranks_of
from threshold_nb.engine.cut_point.scores import Scorer
from threshold_nb.engine.cut_point.search import CutRange
from threshold_nb.engine.marker_screen.marker import Problem
from threshold_nb.engine.marker_screen.screen import screen
from threshold_nb.engine.resampling import Job

ROWS = by_time()
WITHIN = CutRange(None, None, (0.1, 0.9))
NOISE = np.random.default_rng(0).normal(size=(12, len(ROWS)))


def screened(markers, kind="survival", has_arm=True, draws=200, rows=ROWS):
    trial = cut_point_data(rows, kind, has_arm)
    return screen(trial, np.array(markers, float), WITHIN, len(rows), draws, 1, Job())


@pytest.mark.parametrize("has_arm", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_a_markers_best_cut_is_that_of_its_own_search_in_those_who_have_it(kind, has_arm):
    is_known = np.arange(len(ROWS)) % 7 > 0
    (best,) = screened([np.where(is_known, NOISE[0], np.nan)], kind, has_arm).best
    trial = cut_point_data(ROWS[is_known], kind, has_arm)
    marker = ranks_of(NOISE[0, is_known])
    cuts = WITHIN.cuts(marker)
    cuts = cuts[trial.comparable(marker, cuts)]
    z = Scorer.of(trial, marker).at(cuts, Job()).z
    cut = cuts[abs(z).argmax()]
    assert best.z == pytest.approx(z[abs(z).argmax()], abs=1e-6)
    assert best.between == tuple(marker.values[cut : cut + 2])
    assert (best.n, best.n_above) == (is_known.sum(), (marker.level > cut).sum())


@pytest.mark.parametrize("kind", KINDS)
def test_copies_of_a_marker_cost_nothing(kind):
    alone = screened(NOISE[:1], kind)
    copies = screened([NOISE[0], np.exp(NOISE[0]), NOISE[0]], kind)
    assert 0.02 < alone.p[0] < 0.98
    assert_array_equal(copies.p, alone.p.repeat(3))
    assert_array_equal(copies.p_family, alone.p_family.repeat(3))


def test_the_markers_order_changes_no_p_value():
    forwards = screened(NOISE)
    backwards = screened(NOISE[::-1])
    assert len(np.unique(forwards.p)) > 8
    assert_array_equal(backwards.p[::-1], forwards.p)
    assert_array_equal(backwards.p_family[::-1], forwards.p_family)
    assert_array_equal(backwards.q[::-1], forwards.q)


def test_independent_markers_of_two_values_have_the_textbook_p_values():
    """The normal's, Šidák's, and Benjamini and Hochberg's; to within the error of the draws."""
    random = np.random.default_rng(1)
    markers = random.random((8, 1000)) < 0.5
    rows = ROWS.sample(1000, replace=True, random_state=1)
    rows = rows.assign(time=random.normal(0.12 * markers[:3].sum(axis=0)))
    result = screened(markers, "measurement", False, 4000, rows)
    p = 2 * stats.norm.sf([abs(best.z) for best in result.best])
    assert p.min() < 0.1 < 0.5 < p.max()
    assert_allclose(result.p, p, atol=0.025)
    assert_allclose(result.p_family, 1 - (1 - p) ** 8, atol=0.025)
    assert_allclose(result.q, stats.false_discovery_control(p), atol=0.025)


def test_a_marker_that_cannot_be_searched_says_why_and_is_no_part_of_the_family():
    place = np.arange(len(ROWS))
    problems = {
        Problem.NO_VALUES: np.full(len(ROWS), np.nan),
        Problem.CONSTANT: np.ones(len(ROWS)),
        Problem.RARE: place < 3,
        Problem.INCOMPARABLE: ROWS["arm"],
    }
    result = screened([*problems.values(), NOISE[0]])
    assert [best.problem for best in result.best] == [*problems, Problem.NONE]
    assert_array_equal(result.p_family, [*[np.nan] * 4, *screened(NOISE[:1]).p_family])
