"""From rows to subjects, where a subject may have several rows."""

import numpy as np

from threshold_nb.engine.arrays import Floats, Ints


def by_subject(values: Floats, subject: Ints | None) -> Floats:
    """Each variable in `values`, summed over each subject's rows."""
    if subject is None:
        return values
    return np.array([np.bincount(subject, variable) for variable in values])
