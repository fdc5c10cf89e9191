"""A simulated trial of any method."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from threshold_nb.analyses.base.scenario import Scenario, SurvivalScenario
from threshold_nb.analyses.registry import method_named
from threshold_nb.data.readers import limits
from threshold_nb.errors import InputError
from threshold_nb.simulation.follow_up import observe
from threshold_nb.wording import KEY

ARM_KEYS = {"arm": "arm", "control": "Control"}


def simulate(method: str, n: int, *, seed: int = 1, **scenario: Any) -> pd.DataFrame:
    """A trial of `n` subjects from a method's own model. The keywords are its scenario's keys.

    >>> import threshold_nb as tnb
    >>> trial = tnb.simulate("delayed-effect", 200, lag=6, accrual=12, dropout=0.01)
    >>> print(*trial.columns, len(trial))
    subject arm marker time event 200
    """
    truth = scenario_of(method, scenario)
    size = whole("n", n, 2, limits.ROWS)
    seed = whole("seed", seed, 0, 2**63)
    return drawn(truth, size, np.random.default_rng(seed))


def whole(key: str, value: Any, least: int, most: int) -> int:
    """The value as an int, if it is a whole number in this range; or else a refusal of `key`."""
    if (
        isinstance(value, bool)
        or not isinstance(value, int | np.integer)
        or not least <= value <= most
    ):
        raise InputError(
            f"{KEY(key)} = {value!r} is not allowed. Give a whole number from {least:,} to "
            f"{most:,}."
        )
    return int(value)


def scenario_of(method: object, keys: Mapping[str, Any]) -> Scenario:
    """A method's scenario, with these keys in place of its defaults."""
    return method_named(method).scenario.parse(keys)


def drawn(scenario: Scenario, n: int, random: np.random.Generator) -> pd.DataFrame:
    """A trial of `n` subjects. Each arm has at least one, and times are censored by follow-up."""
    treated = random.permutation(n) < np.clip(round(n * scenario.allocation), 1, n - 1)
    marker = (
        random.uniform(*scenario.marker_range, n)
        if scenario.marker_range
        else random.normal(scenario.marker_mean, scenario.marker_sd, n)
    )
    columns = {
        "subject": np.arange(1, n + 1),
        "arm": np.where(treated, "Treatment", "Control"),
        "marker": marker,
    }
    with np.errstate(over="ignore"):  # an event that never comes is censored
        columns |= scenario.outcomes(random, marker, treated)
    if isinstance(scenario, SurvivalScenario) and "time" in columns:
        time, event = observe(
            random, columns["time"], scenario.accrual, scenario.follow_up, scenario.dropout
        )
        columns |= {"time": time, "event": event.astype(int)}
    return pd.DataFrame(columns)
