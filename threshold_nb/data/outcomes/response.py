"""A binary outcome, with one row for each subject."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from threshold_nb.data.analysis_set import AnalysisSet, Outcome
from threshold_nb.data.columns.column import Flags
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.doubts.shifts import minding_layout
from threshold_nb.data.outcomes import codes
from threshold_nb.data.subjects.builder import SubjectsBuilder
from threshold_nb.data.subjects.request import Request
from threshold_nb.data.subjects.selection import Coding
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, quoted


@dataclass(frozen=True)
class Response(Outcome):
    noun: ClassVar[str] = "response"

    responded: Flags

    def tally(self, among: Flags | None = None) -> int:
        return int(np.count_nonzero(self.responded if among is None else self.responded & among))


ResponseSet = AnalysisSet[Response]


@minding_layout
def response_set(data: Dataset, request: Request) -> ResponseSet:
    builder = SubjectsBuilder(data, request)
    selection, column = builder.selection, data.column(request.response, "response")
    builder.choose_rows()
    status, rule = codes.from_event(
        column, selection.kept, request.response_value, data.notes, "response"
    )
    selection.require(column, np.isnan(status[selection.kept]))
    if request.response_value:
        builder.review.look_at_statuses(column, status, "response")
    builder.look_for_repeats(column)
    builder.codings.insert(0, Coding("Response", column.name, rule))
    coded = builder.code()
    builder.review.warnings += selection.heavy_losses(status == 1, "responses")
    responded = status[coded.rows] == 1
    if responded.all() or not responded.any():
        raise InputError(
            f"{'All' if responded.all() else 'None'} of the {counted(len(responded), 'subject')} "
            f"analysed responded. Check the coding of column {quoted(column.name)}."
        )
    order = np.lexsort([responded, coded.stratum, *coded.keys])
    outcome = Response(column.label, builder.endpoint(coded.rows), responded[order])
    described = codes.as_column(status, "Response", "No response")
    subjects, availability = builder.subjects(coded, order, described)
    return AnalysisSet(subjects, outcome, availability)
