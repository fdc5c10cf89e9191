"""The benchmarks take hours, and mypy does not read them. This notices a name that has gone."""

from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

NAMES = sorted(path.stem for path in (Path(__file__).parents[1] / "benchmarks").glob("[!_]*.py"))


@pytest.mark.parametrize("name", NAMES)
def test_a_benchmark_can_be_imported(name):
    pytest.importorskip("resource")  # several measure memory with it, and Windows lacks it
    assert import_module(f"benchmarks.{name}").__doc__


def test_the_one_that_reaches_into_the_engine_still_can():
    found = import_module("benchmarks.binary_threshold").null_fit(np.random.default_rng(1))
    assert np.isfinite(found).all()
