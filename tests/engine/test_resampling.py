import numpy as np
import pytest
from numpy.testing import assert_array_equal

from threshold_nb.engine.resampling import Job, one_by_one, resample
from threshold_nb.engine.workers import processes, spread
from threshold_nb.errors import Cancelled

UNIFORM = one_by_one(lambda random: random.random(2))


def test_a_replicate_depends_only_on_the_seed_its_kind_and_its_number():
    alone = resample({"a": UNIFORM}, 30, 7, Job())["a"]
    shared = resample({"b": UNIFORM, "a": UNIFORM}, 50, 7, Job(workers=3), batch=8)
    assert_array_equal(shared["a"][:30], alone)
    other_seed = resample({"a": UNIFORM}, 30, 8, Job())["a"]
    assert len(np.unique([alone, shared["b"][:30], other_seed])) == 3 * alone.size


def test_a_new_worker_sums_on_one_thread():
    def threads(_):
        from threadpoolctl import threadpool_info

        np.ones((2, 2)) @ np.ones(2)
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    with processes(2) as pool:
        assert dict(spread(pool, threads, [(0, 0)], lambda: False)) == {0: {1}}


def test_progress_rises_to_the_total():
    seen = []
    resample({"a": UNIFORM, "b": UNIFORM}, 20, 1, Job(2, lambda *told: seen.append(told)))
    assert seen == sorted(seen)
    assert seen[-1] == (40, 40)


def test_cancelling_stops_the_workers():
    done = []
    kind = one_by_one(lambda random: done.append(1) or random.random(1))
    with pytest.raises(Cancelled):
        resample({"a": kind}, 1_000_000, 1, Job(2, cancelled=lambda: len(done) > 10))
    assert 10 < len(done) < 1_000_000


def test_an_error_in_a_replicate_is_not_swallowed():
    with pytest.raises(ZeroDivisionError):
        resample({"a": lambda streams: 1 / 0}, 10, 1, Job(2))
