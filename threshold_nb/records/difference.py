"""What changed between two records: the settings, the data, the results and the software."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from threshold_nb.data.columns.column import Column, text_of
from threshold_nb.displays.text import printable
from threshold_nb.phrasing import listed
from threshold_nb.records.comparing import Change, changes
from threshold_nb.records.record import Record
from threshold_nb.results.table import ResultTable

_MOST_SHOWN = 60


@dataclass(frozen=True, repr=False)
class Difference:
    """How two records differ. Analyses are paired by their order.

    Each change has `what`, `before` and `after`.
    """

    settings: list[Change]
    data: list[Change]
    results: list[Change]
    versions: list[Change]

    def _text(self, most: int | None = _MOST_SHOWN) -> str:
        lines = []
        for name, section in vars(self).items():
            lines.append(f"{name.title()}:" if section else f"{name.title()}: no change")
            lines += [f"  {printable(repr(change))}" for change in section[:most]]
            if most and section[most:]:
                lines.append(f"  and {len(section[most:]):,} more; --all lists them.")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return self._text()


def difference(a: Record, b: Record) -> Difference:
    """What changed from `a` to `b`. Of the results, p-values and counts are listed first."""
    data = changes(dict(_described(a)), dict(_described(b)))
    for number, (old, new) in enumerate(zip(a.about.analyses, b.about.analyses, strict=False)):
        frames = a.frame(number), b.frame(number)
        if old.digest == new.digest:
            continue
        if frames[0] is None or frames[1] is None:
            what = f"analysis {number + 1} rows compared, as a record holds none"
            data.append(Change(what, None, 0, is_count=True))
        else:
            subject = old.subject if old.subject == new.subject else None
            columns = [name for name in old.columns if name in new.columns]
            data += _in_the_rows(frames[0], frames[1], columns, subject, f"analysis {number + 1}")
    results = changes(dict(_results(a)), dict(_results(b)), exact=False)
    results.sort(key=_importance)
    settings = changes(dict(_settings(a)), dict(_settings(b)))
    return Difference(settings, data, results, changes(a.about.versions, b.about.versions))


def _importance(change: Change) -> int:
    section = change.what.split()[2]
    statistic = change.what.split()[-1]
    is_p_value = (section, statistic) == ("tests", "p")
    if is_p_value or section in ("n", "events", "converged", "warnings"):
        return 0
    return 1 if section == "estimates" and statistic in ("estimate", "lower", "upper") else 2


def _settings(record: Record) -> Iterator[tuple[str, Any]]:
    tables = record.tables
    named = {name: tables.get(name, {}) for name in ("study", "data", "style")}
    named |= {f"analysis {k}": keys for k, keys in enumerate(tables["analysis"], 1)}
    for table, keys in named.items():
        yield from ((f"{table} {key}", value) for key, value in keys.items())


def _results(record: Record) -> Iterator[tuple[str, Any]]:
    for number, result in enumerate(record.results, 1):
        for address, value in ResultTable.of(result).by_address().items():
            yield f"analysis {number} {address}", value


def _described(record: Record) -> Iterator[tuple[str, Any]]:
    for number, about in enumerate(record.about.analyses, 1):
        yield from ((f"SHA-256 of {file.name}", file.sha256) for file in about.files)
        for key in ("rows", "columns", "digest"):
            yield f"analysis {number} {key}", getattr(about, key)


def _in_the_rows(
    old: pd.DataFrame, new: pd.DataFrame, columns: list[str], subject: str | None, where: str
) -> Iterator[Change]:
    """Rows are matched by subject and endpoint; with no subject, by their order."""
    tables = []
    for frame in (old, new):
        recorded = {
            name: Column.of(frame[name], name).to_series() for name in columns if name in frame
        }
        table = pd.DataFrame(
            {
                name: series.map(text_of, "ignore").astype(object)
                for name, series in recorded.items()
            }
        ).fillna("")
        keys = [name for name in (subject, "PARAMCD") if subject and name in table]
        tables.append(table.set_index([*keys, table.groupby(keys).cumcount()]) if keys else table)
    before, after = tables
    both = before.index.intersection(after.index)
    differing = {
        "rows removed": before.index.difference(both),
        "rows added": after.index.difference(both),
    }
    for name in before.columns.intersection(after.columns):
        differing[f"rows with {name} changed"] = both[
            (before[name][both] != after[name][both]).to_numpy()
        ]
    for what, rows in differing.items():
        who = (
            listed([*map(str, dict.fromkeys(rows.get_level_values(0)))])
            if subject
            else "matched by their order"
        )
        if len(rows):
            yield Change(f"{where} {what} ({who})", None, len(rows), is_count=True)
    if not any(map(len, differing.values())):
        yield Change(
            f"{where} rows that differ, other than in order or coding", None, 0, is_count=True
        )
