"""Ma and Yin's joint Wald test, for reproducing their figures.

No result reports it: it rejects too often with few responders, or a curved prognosis.
"""

from collections.abc import Sequence

import numpy as np

from threshold_nb.engine.binary_threshold.joint import quadratic_form
from threshold_nb.engine.binary_threshold.solving import Root
from threshold_nb.engine.chi_square import ChiSquare


def joint_wald(roots: Sequence[Root]) -> ChiSquare:
    """Wald's test of the effects in a model at each cut, which covary through shared subjects."""
    influence = np.array([root.influence[-1] for root in roots])
    effects = np.array([root.beta[-1] for root in roots])
    return quadratic_form(effects, (influence * roots[0].weight) @ influence.T)
