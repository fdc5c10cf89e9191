"""How far the likelihood may fall within a change point's interval."""

import math


def drop_allowed(confidence: float) -> float:
    """Of twice the log likelihood, after Hansen (Econometrica, 2000): 7.35 at 95%."""
    return -2 * math.log(1 - math.sqrt(confidence))
