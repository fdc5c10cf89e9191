import numpy as np
import pytest

from threshold_nb.engine.delayed_effect.tree import grow


def rows(n):
    """tests/reference/tree.R makes the same."""
    i = np.arange(1, n + 1)
    x = np.array([(i * 37) % 101, (i * 11) % 5, (i * 7) % 13], float)
    level = np.array([0.3, -0.5, 1.0, 0.1, -0.2])[x[1].astype(int)]
    return np.exp(x[0] / 60 + level * (x[2] > 4)) + np.sin(i), x


@pytest.mark.parametrize("n", [19, 45, 120, 600])
def test_the_leaves_are_rparts(n, request):
    stored = np.loadtxt(
        request.config.rootpath / "tests/reference/tree.csv", delimiter=",", skiprows=1
    )
    leaves = grow(*rows(n), [False, True, False]).leaves
    found = sorted((leaf.mean, len(leaf.rows)) for leaf in leaves)
    assert np.array(found) == pytest.approx(stored[stored[:, 0] == n, 1:])


def test_a_constant_is_not_split():
    assert not grow(np.full(100, 0.1), rows(100)[1], [False] * 3).children
