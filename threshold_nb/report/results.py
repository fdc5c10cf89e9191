"""results.json and results.csv."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from typing import Any

from threshold_nb.displays.text import inert
from threshold_nb.results.table import ResultTable, Statistic

FORMAT = 1
MARKERS_FILE = "results-markers.csv"
MARKERS = "markers"  # a screen's whole table, which has a file of its own
_HEADER = ("analysis", "method", *Statistic._fields)


def results_json(results: Sequence[Mapping[str, Any]]) -> str:
    """The text of results.json: its format's number, and an entry for each analysis."""
    return json.dumps({"format": FORMAT, "analyses": results}, indent=2, allow_nan=False) + "\n"


def results_csv(results: Sequence[Mapping[str, Any]]) -> str:
    """A row for each statistic. One that is not estimable has an empty value."""
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(_HEADER)
    for number, result in enumerate(results, 1):
        without_markers = {key: value for key, value in result.items() if key != MARKERS}
        for row in ResultTable.of(without_markers).statistics():
            writer.writerow(map(_cell, (number, result["method"], *row)))
    return out.getvalue()


def markers_csv(results: Sequence[Mapping[str, Any]]) -> str:
    """Every biomarker of every screen; empty if there is none. Text is always in quotes."""
    out = io.StringIO()
    writer = csv.writer(out, quoting=csv.QUOTE_NONNUMERIC)
    for number, result in enumerate(results, 1):
        for row in result.get(MARKERS, ()):
            if not out.tell():
                writer.writerow([*row, "analysis"])
            writer.writerow([*map(_cell, row.values()), number])
    return out.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return int(value)
    return inert(value) if isinstance(value, str) else value
