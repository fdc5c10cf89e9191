"""The analysis set of a binary endpoint, with one row for each subject."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from threshold_nb.data.analysis_set import AnalysisSet, Request
from threshold_nb.data.columns.column import Ints
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.outcomes import codes
from threshold_nb.data.subjects.builder import Builder
from threshold_nb.data.subjects.selection import Coding
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, quoted


@dataclass(frozen=True)
class ResponseSet(AnalysisSet):
    """`event` flags the responders."""

    outcome: ClassVar[str] = "response"

    rows: Ints  # positions in the data
    response_label: str


def response_set(data: Dataset, request: Request) -> ResponseSet:
    return _ResponseBuilder(data, request).build()


class _ResponseBuilder(Builder):
    def build(self) -> ResponseSet:
        selection, request = self.selection, self.request
        column = self.data.column(request.response, "response")
        selection.check_one_endpoint()
        if self.identifier:
            selection.check_one_row_each(self.identifier)
        comparison, group = self._arms()
        status, rule = codes.from_event(
            column, selection.kept, request.response_value, self.data.notes, "response"
        )
        selection.require(column, np.isnan(status[selection.kept]))
        self.codings.insert(0, Coding("Response", column.name, rule))
        coded = self._coded(comparison, group, status)
        self.warnings += selection.heavy_losses(status == 1, None, "responses")
        responded = status[coded.rows]
        if responded.all() or not responded.any():
            raise InputError(
                f"{'All' if responded.all() else 'None'} of the "
                f"{counted(len(responded), 'subject')}"
                f" analysed responded. Check the coding of column {quoted(column.name)}."
            )
        order = np.lexsort([responded, *coded.keys])
        positions = np.flatnonzero(coded.rows)[order]
        return ResponseSet(
            rows=positions, response_label=column.label, **self._fields(coded, order)
        )
