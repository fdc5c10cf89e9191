"""An outcome that is a number, with one row for each subject."""

from dataclasses import dataclass, replace

import numpy as np

from threshold_nb.data.analysis_set import AnalysisSet, Outcome
from threshold_nb.data.columns.column import Floats
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.subjects.builder import SubjectsBuilder
from threshold_nb.data.subjects.request import Request
from threshold_nb.data.subjects.selection import Coding
from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted


@dataclass(frozen=True)
class Measurement(Outcome):
    values: Floats


def measurement_set(data: Dataset, request: Request) -> AnalysisSet[Measurement]:
    builder = SubjectsBuilder(data, request)
    selection, column = builder.selection, data.column(request.outcome, "outcome")
    builder.choose_rows()
    values = np.full(len(data), np.nan)
    values[selection.kept] = column.take(selection.kept).numbers()
    selection.require(column, np.isnan(values[selection.kept]))
    builder.codings.insert(0, Coding("Outcome", column.name, "A measurement"))
    coded = builder.code()
    builder.review.warnings += selection.heavy_losses()
    measured = values[coded.rows]
    builder.look_for_repeats(column)
    builder.review.look_for_codes(column, measured)
    if not np.ptp(measured):
        raise InputError(
            f"Column {quoted(column.name)} is {measured[0]:g} in every row analysed, so there is "
            "nothing to compare. Choose another outcome, or widen where."
        )
    order = np.lexsort([measured, coded.stratum, *coded.keys])
    outcome = Measurement(column.label, builder.endpoint(coded.rows), measured[order])
    described = replace(column, values=values, words=None, declared=False)
    subjects, availability = builder.subjects(coded, order, described)
    return AnalysisSet(subjects, outcome, availability)
