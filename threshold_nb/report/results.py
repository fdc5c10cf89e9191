"""results.json and results.csv."""

import csv
import io
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from threshold_nb.displays.text import inert

FORMAT = 1
MARKERS_FILE = "results-markers.csv"
MARKERS = "markers"  # a screen's whole table, which has a file of its own
_KEYS = ("term", "label", "scale", "group", "time")
_HEADER = ("analysis", "method", "section", *_KEYS, "statistic", "value")


def results_json(results: Sequence[Mapping[str, Any]]) -> str:
    return json.dumps({"format": FORMAT, "analyses": results}, indent=2, allow_nan=False) + "\n"


def results_csv(results: Sequence[Mapping[str, Any]]) -> str:
    """A row for each statistic. One that is not estimable has an empty value."""
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(_HEADER)
    for number, result in enumerate(results, 1):
        own = {key: value for key, value in result.items() if key != MARKERS}
        for row in _statistics("fit", own):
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


def _statistics(section: str, entry: Mapping[str, Any]) -> Iterator[tuple[Any, ...]]:
    names = {"term": entry.get("name", entry.get("column"))} | dict(entry)
    if "level" in entry:
        names["term"] = f"{entry['term']}={entry['level']}"
    keys, later = [names.get(key) for key in _KEYS], list[tuple[Any, ...]]()
    for statistic, value in entry.items():
        wanted = (
            value is not None
            or statistic in ("estimate", "statistic")
            or (statistic, section) == ("p", "tests")
        )
        if isinstance(value, Mapping):
            later += _statistics(statistic, value)
        elif isinstance(value, list) and value and isinstance(value[0], Mapping):
            later += (row for each in value for row in _statistics(statistic, each))
        elif statistic not in (*_KEYS, "name", "column", "method", "level") and wanted:
            yield from ((section, *keys, name, each) for name, each in _flat(statistic, value))
    yield from later


def _flat(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if not isinstance(value, list):
        yield name, value
        return
    for number, each in enumerate(value, 1):
        yield from _flat(f"{name}_{number}", each)


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return int(value)
    return inert(value) if isinstance(value, str) else value
