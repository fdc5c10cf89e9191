"""Residuals by subject."""

import numpy as np
import pandas as pd

from threshold_nb.data.survival_set import SurvivalSet
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.cox.residuals import deviance


def by_subject(analysed: SurvivalSet, expected: Floats) -> pd.DataFrame:
    """From each spell's expected number of events."""
    subject, rows, events = (
        analysed.spells.subject,
        analysed.spells.rows,
        analysed.event.astype(float),
    )
    if subject is not None:
        events, expected = np.array([np.bincount(subject, each) for each in (events, expected)])
    spell = np.arange(len(rows)) if subject is None else np.unique(subject, return_index=True)[1]
    columns = {
        "events": events.astype(int),
        "cox_snell": expected,
        "martingale": events - expected,
        "deviance": deviance(events - expected, events),
    }
    table = pd.DataFrame(columns, index=analysed.index[rows[spell]])
    if analysed.identifier:
        table.insert(0, "subject", analysed.identifier.take(spell).to_series().array)
    return table.iloc[np.argsort(rows[spell])]
