"""What a trial sees of its subjects' event times."""

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats


def observe(
    random: np.random.Generator, times: Floats, accrual: float, follow_up: float, dropout: float
) -> tuple[Floats, Flags]:
    """Subjects enter evenly over `accrual`, and are followed until `follow_up` after it ends.

    `dropout` is the hazard of leaving early. Gives each one's time, and whether it is an event.
    """
    closing = follow_up + random.uniform(0, accrual, len(times))
    leaving = random.exponential(1 / dropout, len(times)) if dropout else np.inf
    censored = np.minimum(closing, leaving)
    return np.minimum(times, censored), times <= censored
