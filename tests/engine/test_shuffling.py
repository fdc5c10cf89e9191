import numpy as np
import pytest

from threshold_nb.engine.shuffling import shuffled_within


class _Sparing:
    """A stream that gives few words at a time, so that they run out."""

    def __init__(self, seed):
        self.bit_generator = self
        self._words = np.random.default_rng(seed).bit_generator

    def random_raw(self, count):
        return self._words.random_raw(count // 3)


@pytest.mark.parametrize("stream", [np.random.default_rng, _Sparing])
@pytest.mark.parametrize("subjects", [1, 2, 3, 17, 64, 65, 500])
@pytest.mark.parametrize("arms", [1, 2])
def test_the_orders_are_those_of_numpy(stream, subjects, arms):
    arm = np.random.default_rng(subjects).integers(arms, size=subjects)
    groups = [np.flatnonzero(arm == number) for number in range(arms)]
    random, expected = np.random.default_rng(7), np.empty((20, subjects), int)
    for members in groups:
        expected[:, members] = random.permuted(np.tile(members, (20, 1)), axis=1)
    assert (shuffled_within(groups, stream(7), 20) == expected).all()
