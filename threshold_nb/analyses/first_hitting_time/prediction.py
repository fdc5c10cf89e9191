"""What the model predicts, with limits."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtri

from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.first_hitting_time.model import Quantity
from threshold_nb.engine.survival.kaplan_meier import survival_limits

if TYPE_CHECKING:
    from threshold_nb.analyses.first_hitting_time.result import FirstHittingTimeResult as Result


def _limited(result: "Result", quantity: Quantity) -> Floats:
    reach = ndtri((1 + result.analysis.confidence) / 2) * result._found.model.errors(quantity)
    return np.array([quantity.value, quantity.value - reach, quantity.value + reach])


def predicted(result: "Result", x: Floats, times: Floats) -> dict[str, Floats]:
    """For each subject, at a time of their own: each quantity's estimates and its two limits."""
    model, analysis = result._found.model, result.analysis
    with np.errstate(over="ignore", invalid="ignore"):
        (initial, drift), (density, survival) = model.parts(x), model.logs(x, times)
        share = np.exp(survival.value)
        limits = survival_limits(
            share, model.errors(survival), analysis.km_interval, analysis.confidence
        )
        return {
            "y0": np.exp(_limited(result, initial)),
            "mu": _limited(result, drift),
            "density": np.exp(_limited(result, density)),
            "survival": np.array([share, *limits]),
            "hazard": np.exp(_limited(result, density - survival)),
            "never": 0.0 - np.expm1(-_limited(result, model.escape(x)).clip(0)),
        }


def over_time(result: "Result", x: Floats, times: Floats) -> dict[str, Floats]:
    """Each subject at every time, indexed by (estimate or limit, subject, time)."""
    found = predicted(result, x.repeat(len(times), axis=1), np.tile(times, x.shape[1]))
    return {name: values.reshape(3, x.shape[1], len(times)) for name, values in found.items()}


def hazard_ratios(result: "Result", x: Floats, times: Floats) -> Floats:
    """Each subject after the first against the first, indexed likewise."""
    reference, *others = (
        result._found.model.log_hazard(subject[:, None].repeat(len(times), axis=1), times)
        for subject in x.T
    )
    with np.errstate(over="ignore", invalid="ignore"):
        ratios = np.exp([_limited(result, other - reference) for other in others])
    return np.asarray(ratios.reshape(len(others), 3, len(times)).swapaxes(0, 1))


def as_table(times: Floats, found: dict[str, Floats]) -> pd.DataFrame:
    columns = {
        name + ending: values.ravel()
        for name, three in found.items()
        for ending, values in zip(("", "_lower", "_upper"), three, strict=True)
    }
    return pd.DataFrame({"time": times, **columns})
