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
    """A model's predictions. Each column of `x` is a subject, coded as in `Subjects.base`."""

    model: HittingModel
    settings: FirstHittingTimeSettings

    def at_own_times(self, x: Floats, times: Floats) -> dict[str, Floats]:
        """Each quantity at each subject's own time, indexed by (estimate or limit, subject)."""
        model = self.model
        with np.errstate(over="ignore", invalid="ignore"):
            initial, drift = model.parts(x)
            density, survival = model.logs(x, times)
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
        flat = self.at_own_times(x.repeat(len(times), axis=1), np.tile(times, x.shape[1]))
        return {name: values.reshape(3, x.shape[1], len(times)) for name, values in flat.items()}

    def survival_since(self, x: Floats, entries: Floats, times: Floats) -> Floats:
        """Survival given that each subject reaches their own entry, indexed as by `over_time`."""
        repeated = x.repeat(len(times), axis=1)
        entry = entries.repeat(len(times))
        at = np.maximum(np.tile(times, x.shape[1]), entry)
        logs = self.model.logs(repeated, at)[1] - self.model.logs(repeated, entry)[1]
        return self._survival(logs).reshape(3, x.shape[1], len(times))

    def hazard_ratios(self, x: Floats, times: Floats) -> Floats:
        """Each later subject's hazard over the first's, by (estimate or limit, contrast, time)."""
        copies = (subject[:, None].repeat(len(times), axis=1) for subject in x.T)
        reference, *others = (self.model.log_hazard(subject, times) for subject in copies)
        with np.errstate(over="ignore", invalid="ignore"):
            ratios = np.exp([self._limited(other - reference) for other in others])
        return np.asarray(ratios.reshape(len(others), 3, len(times)).swapaxes(0, 1))

    def _survival(self, logs: Quantity) -> Floats:
        scale = self.settings.km_interval
        confidence = self.settings.confidence
        with np.errstate(over="ignore", invalid="ignore"):
            share = np.exp(logs.value)
            limits = survival_limits(share, self.model.standard_errors(logs), scale, confidence)
        return np.array([share, *limits])

    def _limited(self, quantity: Quantity) -> Floats:
        critical_value = normal_critical_value(self.settings.confidence)
        half_width = critical_value * self.model.standard_errors(quantity)
        return np.array([quantity.value, quantity.value - half_width, quantity.value + half_width])


def as_table(times: Floats, predicted: dict[str, Floats]) -> pd.DataFrame:
    """A row for each time, with three columns for each quantity: it, and its two limits."""
    columns = {
        name + ending: values.ravel()
        for name, three in predicted.items()
        for ending, values in zip(("", "_lower", "_upper"), three, strict=True)
    }
    return pd.DataFrame({"time": times, **columns})
