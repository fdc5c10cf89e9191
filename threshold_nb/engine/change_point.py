"""How far the likelihood may fall within a change point's interval."""

import math


def drop_allowed(confidence: float) -> float:
    """The fall in twice the log likelihood, or in Z²: 7.35 at 95% (Hansen, Econometrica, 2000)."""
    return -2 * math.log(1 - math.sqrt(confidence))
