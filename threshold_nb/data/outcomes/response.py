"""A binary outcome, with one row for each subject."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from threshold_nb.data.analysis_set import AnalysisSet, Outcome
from threshold_nb.data.columns.column import Column, Flags, Floats
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.doubts import statuses
from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.data.doubts.settling import refuse_open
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


def response_set(data: Dataset, request: Request) -> ResponseSet:
    builder = SubjectsBuilder(data, request)
    selection, column = builder.selection, data.column(request.response, "response")
    builder.choose_rows()
    status, rule = codes.from_event(
        column, selection.kept, request.response_value, data.notes, "response"
    )
    blank = np.isnan(status) & selection.kept
    if request.missing_response == "no" and blank.any():
        status = np.where(blank, 0.0, status)
        rule += f"; a blank is no response ({counted(int(blank.sum()), 'row')})"
    selection.require(column, np.isnan(status[selection.kept]))
    doubts = _doubts(builder, column, status)
    builder.review.doubts += doubts
    builder.look_for_repeats(column)
    builder.codings.insert(0, Coding("Response", column.name, rule))
    coded = builder.code()
    builder.review.warnings += selection.heavy_losses(status == 1, "responses")
    responded = status[coded.rows] == 1
    if responded.all():  # a column may mark only the responders
        refuse_open(each for each in doubts if each.kind == "blank-response")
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


def _doubts(builder: SubjectsBuilder, column: Column, status: Floats) -> list[Doubt]:
    """Under missing_response = "no", a response that is not known is rightly counted as none."""
    request = builder.request
    kept = builder.selection.kept
    doubts = []
    if request.response_value and request.missing_response != "no":
        others = builder.data.used.values()
        doubts += statuses.doubts_of_response(column.take(kept), status[kept], others)
    blank = np.isnan(status) & kept
    if request.missing_response is None and blank.any():
        names = builder.arms.names if builder.arms else []
        arms = {name: builder.group == number for number, name in enumerate(names)}
        doubts.append(statuses.blank_responses(column, blank, arms))
    return doubts
