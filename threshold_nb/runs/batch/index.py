"""The index of a batch: its headline tests, ranked and adjusted."""

import csv
import io
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from threshold_nb.analyses.base.significance import alpha_of
from threshold_nb.displays import formats
from threshold_nb.displays.blocks import Block
from threshold_nb.displays.display import Display, Group, Prose
from threshold_nb.displays.table import Row, Table
from threshold_nb.displays.text import inert, printable
from threshold_nb.engine.multiplicity import benjamini_hochberg, holm
from threshold_nb.phrasing import counted
from threshold_nb.plan.for_each import Combination
from threshold_nb.plan.keys import targets
from threshold_nb.plan.plan import Plan
from threshold_nb.report.templates import render_template
from threshold_nb.runs.publishing import publish

INDEX_FILES = ("index.html", "index.csv")
_NOTES = [
    "Rows are ranked by the headline test's p-value, and ties by its statistic. Holm's adjustment "
    "limits the chance of any false finding, and Benjamini and Hochberg's (BH) their expected "
    "share. Both count every row, failed ones too.",
    "Each report's own p-values and intervals take no account of the other rows.",
]


@dataclass(frozen=True)
class IndexRow:
    """One analysis of one combination. Its fields, but for `labels`, are columns of index.csv."""

    labels: dict[str, str]  # the combination's choice for each key of `for_each`
    analysis: int  # its place in the plan, from 1
    method: str
    status: str = "failed"  # or "done", or "not converged"
    n: int | None = None
    events: int | None = None
    test: str = ""  # the headline test's name, with its group if it has one
    statistic: float = math.nan
    p: float = math.nan
    resamples: int = 0  # behind `p`; 0 if it was not resampled
    warnings: int = 0
    file: str = ""  # its report, or else its results, relative to the index
    message: str = ""  # why it failed, or its warnings
    verdict: str = ""  # of a locked cut


def lines_of(
    plan: Plan, combination: Combination, results: Sequence[Mapping[str, Any]] | str, file: str
) -> list[IndexRow]:
    """A row for each analysis that the batch varies, and for any other that did not converge.

    `results` has the combination's entries of results.json, or else says why it failed.
    """
    lines = []
    varied = _varied(plan, combination)
    for number, analysis in enumerate(plan.analyses):
        line = IndexRow(combination.labels, number + 1, analysis.method, file=file)
        if isinstance(results, str):
            if number in varied:
                lines.append(replace(line, message=results))
            continue
        result = results[number]
        line = replace(
            line, n=result["n"], events=result["events"], warnings=len(result["warnings"])
        )
        named = [
            candidate
            for candidate in result["tests"]
            if candidate["name"] == result.get("headline")
        ]
        test: Mapping[str, Any] = next(
            (candidate for candidate in named if candidate.get("headline", True)), {}
        )
        if not result["converged"]:
            lines.append(
                replace(line, status="not converged", message=" ".join(result["warnings"][:1]))
            )
        elif number in varied:
            numbers: dict[str, Any] = {
                key: test[key]
                for key in ("statistic", "p", "resamples")
                if test.get(key) is not None
            }
            name = ": ".join(filter(None, (test.get("name"), test.get("group"))))
            accepted = [f"Accepted: {doubt['code']}." for doubt in result.get("accepted", ())]
            message = " ".join([*result["warnings"], *accepted])
            locked = result.get("confirmation", {})
            if locked.get("hollow"):  # the second trial is no real test, so it has no p-value
                numbers = {}
            line = replace(line, verdict=locked.get("verdict", ""))
            lines.append(replace(line, status="done", test=name, message=message, **numbers))
    return lines


def _varied(plan: Plan, combination: Combination) -> set[int]:
    """The places, from 0, of the analyses that a combination changes; all, if it changes none."""
    tables = {
        "analysis": [
            {"method": analysis.method, "number": k} for k, analysis in enumerate(plan.analyses)
        ]
    }
    changed = [keys for choice in combination.choices.values() for keys in choice.changes]
    places = {
        k
        for k, own_data in enumerate(plan._own_data)
        if not own_data and any(path[0] == "data" for path in changed)
    }
    for keys in changed:
        if keys[0] == "analysis":
            places |= {
                table["number"]
                for table in targets(tables, keys[: 2 + keys[1].isdecimal()], "for_each")
            }
    places |= {
        k for k, confirms in enumerate(plan._confirms) if confirms and confirms.number - 1 in places
    }
    return places or set(range(len(plan.analyses)))


@dataclass(frozen=True, repr=False, eq=False)
class Batch(Display):
    """What `render` made of a plan with `for_each`."""

    _title: str
    _lines: list[IndexRow]  # ranked
    skipped: int  # combinations that were already finished
    warnings: list[str]  # about the batch and its rendering; each result has its own
    assumed: list[str] = field(default_factory=list)  # in reading the data and the settings
    files: list[Path] = field(default_factory=list)  # the index's; none if nothing was written

    @classmethod
    def _of(cls, plan: Plan, lines: list[IndexRow], skipped: int, warnings: list[str]) -> Self:
        def rank(line: IndexRow) -> tuple[float, float]:
            return np.nan_to_num(line.p, nan=2), -np.nan_to_num(line.statistic, nan=-np.inf)

        level = alpha_of(plan.analyses[lines[0].analysis - 1].confidence)
        study = plan._base.get("study", {}) if plan.for_each else plan.study.to_dict()
        title = (
            ": ".join(filter(None, (str(study.get(key, "")) for key in ("protocol", "title"))))
            or "Index of analyses"
        )
        return cls(title, sorted(lines, key=rank), skipped, [*_too_few(lines, level), *warnings])

    @property
    def index(self) -> pd.DataFrame:
        """A row for each analysis of each combination, ranked as in index.csv."""
        p = np.array([line.p for line in self._lines])
        table = pd.DataFrame([vars(line) for line in self._lines]).drop(columns="labels")
        if not table["verdict"].any():
            del table["verdict"]
        table = table.astype({"n": "Int64", "events": "Int64"})
        place = list(table.columns).index("p")
        table.insert(place + 1, "p_holm", holm(p))
        table.insert(place + 2, "p_bh", benjamini_hochberg(p))
        for name in reversed(self._lines[0].labels):
            heading = f"for_each.{name}" if name in (*table.columns, "rank") else name
            table.insert(0, heading, [line.labels[name] for line in self._lines])
        table.insert(0, "rank", np.arange(1, len(p) + 1))
        return table

    @property
    def failed(self) -> list[str]:
        """A message for each row that failed, or whose fit did not converge."""
        lines = (line for line in self._lines if line.status != "done")
        return list(
            dict.fromkeys(f"{', '.join(line.labels.values())}: {line.message}" for line in lines)
        )

    def _written(self, folder: Path) -> Self:
        table = self.index
        out = io.StringIO()
        cells = table.astype(object).where(table.notna(), "").to_numpy().tolist()
        csv.writer(out).writerows(
            [inert(cell) if isinstance(cell, str) else cell for cell in row]
            for row in (table.columns, *cells)
        )
        shown = self._table()
        variables = {
            "title": printable(self._title),
            "warnings": [*map(printable, self.warnings)],
            "columns": [*map(printable, shown.columns)],
            "rows": [
                (row, line.file, printable(line.message), line.status == "done")
                for row, line in zip(shown.texts(), self._lines, strict=True)
            ],
            "notes": _NOTES,
            "assumed": [*map(printable, self.assumed)],
        }
        files = {
            "index.html": render_template(
                "html", "index.html", None, variables, autoescape=True
            ).encode(),
            "index.csv": out.getvalue().encode(errors="backslashreplace"),
        }
        publish(folder, files, ())
        return replace(self, files=[folder / name for name in files])

    def _table(self) -> Table:
        index = self.index
        rows = []
        several = index["analysis"].nunique() > 1
        for rank, (line, *adjusted) in enumerate(
            zip(self._lines, index["p_holm"], index["p_bh"], strict=True), 1
        ):
            cells = list(line.labels.values())
            if several:
                cells.append(f"{line.analysis}. {line.method}")
            figures = [""] * 7
            status = line.status
            if line.status == "done":
                figures = [str(line.n), "" if line.events is None else str(line.events), line.test]
                figures.append(formats.fixed(line.statistic, 2))
                figures.append(formats.p_value(line.p, line.resamples))
                figures += map(formats.p_value, adjusted)
                status = counted(line.warnings, "warning") if line.warnings else status
                status = f"{line.verdict}; {status}" if line.verdict else status
            rows.append(Row(str(rank), [*cells, *figures, status]))
        columns = ["Rank", *self._lines[0].labels]
        if several:
            columns.append("Analysis")
        columns += ["n", "Events", "Test", "Statistic", "p", "Holm", "BH", "Status"]
        return Table(self._title, columns, rows, _NOTES)

    def _shown(self) -> Group:
        assumed = [("Assumed.", note) for note in self.assumed]
        return Group([self._table(), Prose(assumed, warnings=[*self.warnings, *self.failed])])

    def blocks(self) -> list[Block]:
        return self._shown().blocks()

    def html(self) -> str:
        return self._shown().html()

    def __repr__(self) -> str:
        return repr(self._shown())


def _too_few(lines: Sequence[IndexRow], level: float) -> Iterator[str]:
    needed = math.ceil(len(lines) / level - 1 - 1e-6)
    fewest = min((line.resamples for line in lines if line.resamples), default=needed)
    if fewest < needed:
        yield (
            f"{fewest:,} resamples are too few for {counted(len(lines), 'test')}: even the "
            f"smallest possible p-value fails Holm's adjustment at {formats.percent(level)}. Use "
            f"at least resamples = {needed}."
        )
    if any(line.status == "done" and math.isnan(line.p) for line in lines):
        yield (
            "Some rows have no p-value, as happens with resamples = 0 or with nothing to compare. "
            "They are ranked by their statistic alone."
        )
