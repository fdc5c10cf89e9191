"""From rows to subjects, where a subject may have several rows."""

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints


def by_subject(values: Floats, subject: Ints | None) -> Floats:
    """Each variable in `values`, summed over each subject's rows."""
    if subject is None:
        return values
    return np.array([np.bincount(subject, variable) for variable in values])


def has_several_events(subject: Ints | None, event: Flags) -> bool:
    """Whether any subject has more than one event. With no `subject`, each row is a subject."""
    return subject is not None and bool(np.bincount(subject, event).max() > 1)
