"""What the model predicts, with limits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from threshold_nb.analyses.first_hitting_time.settings import FirstHittingTimeSettings
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.effect import normal_critical_value
from threshold_nb.engine.first_hitting_time.model import HittingModel, Quantity
from threshold_nb.engine.survival.kaplan_meier import survival_limits

# The label and the scale of each prediction. The first three do not change with time.
PREDICTIONS = {
    "y0": ("Initial distance, y0", "health"),
    "mu": ("Drift, μ", "drift"),
    "never": ("Probability of never having the event", "probability"),
    "survival": ("Event-free probability", "probability"),
    "hazard": ("Hazard", "rate"),
    "density": ("Density", "rate"),
}
CONSTANT = ("y0", "mu", "never")


@dataclass(frozen=True)
class HittingPredictor:
    """In `x`, a subject is a column, coded as in the analysis set's `base`."""

    model: HittingModel
    settings: FirstHittingTimeSettings

    def at_own_times(self, x: Floats, times: Floats) -> dict[str, Floats]:
        """For each subject, at a time of their own: each quantity's estimates and two limits."""
        model = self.model
        with np.errstate(over="ignore", invalid="ignore"):
            (initial, drift) = model.parts(x)
            (density, survival) = model.logs(x, times)
            return {
                "y0": np.exp(self._limited(initial)),
                "mu": self._limited(drift),
                "density": np.exp(self._limited(density)),
                "survival": self._survival(survival),
                "hazard": np.exp(self._limited(density - survival)),
                "never": 0.0 - np.expm1(-self._limited(model.escape(x)).clip(0)),
            }

    def over_time(self, x: Floats, times: Floats) -> dict[str, Floats]:
        """Each subject at every time, indexed by (estimate or limit, subject, time)."""
        found = self.at_own_times(x.repeat(len(times), axis=1), np.tile(times, x.shape[1]))
        return {name: values.reshape(3, x.shape[1], len(times)) for name, values in found.items()}

    def survival_since(self, x: Floats, entries: Floats, times: Floats) -> Floats:
        """Each subject's survival, given that they reach their own entry; indexed likewise."""
        each = x.repeat(len(times), axis=1)
        entry = entries.repeat(len(times))
        at = np.maximum(np.tile(times, x.shape[1]), entry)
        logs = self.model.logs(each, at)[1] - self.model.logs(each, entry)[1]
        return self._survival(logs).reshape(3, x.shape[1], len(times))

    def hazard_ratios(self, x: Floats, times: Floats) -> Floats:
        """Each subject after the first against the first, indexed likewise."""
        copies = (subject[:, None].repeat(len(times), axis=1) for subject in x.T)
        reference, *others = (self.model.log_hazard(each, times) for each in copies)
        with np.errstate(over="ignore", invalid="ignore"):
            ratios = np.exp([self._limited(other - reference) for other in others])
        return np.asarray(ratios.reshape(len(others), 3, len(times)).swapaxes(0, 1))

    def _survival(self, logs: Quantity) -> Floats:
        scale = self.settings.km_interval
        confidence = self.settings.confidence
        with np.errstate(over="ignore", invalid="ignore"):
            share = np.exp(logs.value)
            limits = survival_limits(share, self.model.errors(logs), scale, confidence)
        return np.array([share, *limits])

    def _limited(self, quantity: Quantity) -> Floats:
        critical_value = normal_critical_value(self.settings.confidence) * self.model.errors(
            quantity
        )
        return np.array(
            [quantity.value, quantity.value - critical_value, quantity.value + critical_value]
        )


def as_table(times: Floats, found: dict[str, Floats]) -> pd.DataFrame:
    columns = {
        name + ending: values.ravel()
        for name, three in found.items()
        for ending, values in zip(("", "_lower", "_upper"), three, strict=True)
    }
    return pd.DataFrame({"time": times, **columns})
