"""The simulated trial of the demo and the examples."""

import numpy as np
import pandas as pd

from threshold_nb.analyses.binary_threshold.simulate import ResponseTruth
from threshold_nb.analyses.cox_threshold.simulate import ThresholdTruth
from threshold_nb.simulation.follow_up import observe

TRUE_THRESHOLD = 10.0
_SUBJECTS = 900
_DAYS_IN_A_MONTH = 30.4375


def demo_trial() -> pd.DataFrame:
    """A simulated trial, in which the drug helps more and more once `marker` passes 10.

    >>> import threshold_nb as tnb
    >>> print(*tnb.demo_trial().columns)
    subject arm age sex ecog region marker months death response
    """
    random = np.random.default_rng(1)
    n = _SUBJECTS
    treated = random.permuted(np.tile([False, False, True, True], (n // 4, 1)), axis=1).ravel()
    age = random.normal(63, 9, n).clip(30, 88).round().astype(int)
    ecog = (random.random(n) < 0.55 + 0.006 * (age - 63)).astype(int)
    marker = random.lognormal(np.log(10), 1.1, n).round(1).clip(0.1)
    truth = ThresholdTruth(np.log(TRUE_THRESHOLD), 0.8, -0.75, rate=1 / 26, power=1.15)
    times = truth.event_times(random, np.log(marker), treated, 0.012 * (age - 63) + 0.35 * ecog)
    months, death = observe(random, times, accrual=18, follow_up=24, dropout=0.003)
    responding = ResponseTruth(np.log(TRUE_THRESHOLD), 1.3, intercept=-1.0, biomarker=-0.15)
    return pd.DataFrame(
        {
            "subject": [f"SIM-{number:04d}" for number in range(1, n + 1)],
            "arm": np.where(treated, "Drug", "Placebo"),
            "age": age,
            "sex": random.choice(["F", "M"], n, p=[0.42, 0.58]),
            "ecog": ecog,
            "region": random.choice(["Asia", "Europe", "North America"], n, p=[0.25, 0.45, 0.3]),
            "marker": np.where(random.random(n) < 0.04, np.nan, marker),
            "months": (np.ceil(months * _DAYS_IN_A_MONTH) / _DAYS_IN_A_MONTH).round(2),
            "death": death.astype(int),
            "response": responding.responses(random, np.log(marker), treated).astype(int),
        }
    )
