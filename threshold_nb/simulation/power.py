"""The result of a power study, and its displays."""

import json
from abc import abstractmethod
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from threshold_nb.displays import formats
from threshold_nb.displays.blocks import Block
from threshold_nb.displays.canvas import Canvas
from threshold_nb.displays.display import Display, Group, Prose
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.plots import style
from threshold_nb.displays.table import Row, Table
from threshold_nb.phrasing import counted, listed
from threshold_nb.simulation.study import Measure, PowerStudy

ENOUGH = 0.8
_KEY = "In brackets is the Monte Carlo standard error."


@dataclass(frozen=True)
class PowerParts:
    """What a report or a page shows of a power study."""

    title: str
    footer: tuple[str, str]
    findings: Prose
    tables: list[Table]
    settings: Table


class PowerDisplay(Display):
    """The result of a power study. It shows itself in a notebook, and prints as text."""

    @property
    @abstractmethod
    def table(self) -> pd.DataFrame:
        """Its numbers, as in power.csv."""

    @property
    @abstractmethod
    def figure(self) -> Figure:
        """The power against the sample size."""

    @abstractmethod
    def _parts(self) -> PowerParts: ...

    def blocks(self) -> list[Block]:
        return self._shown().blocks()

    def html(self) -> str:
        return self._shown().html()

    def __repr__(self) -> str:
        return repr(Group(self._shown().members[:-1]))

    def _shown(self) -> Group:
        parts = self._parts()
        return Group([parts.findings, *parts.tables, self.figure])


def parts_of(power: PowerDisplay) -> PowerParts:
    """The parts of a power study, for a report or a page that lays them out itself."""
    return power._parts()


@dataclass(frozen=True, repr=False, eq=False)
class Power(PowerDisplay):
    """A power study by simulation. `files` are those of its report, if one was written."""

    _study: PowerStudy
    _measures: list[Measure]
    _problems: Counter[str]  # by the reason, how many trials' fits failed
    files: list[Path] = field(default_factory=list)
    _remarks: list[str] = field(default_factory=list)  # from setting its report

    @property
    def table(self) -> pd.DataFrame:
        """A row for each sample size and measure, as in power.csv."""
        return pd.DataFrame([vars(measure) for measure in self._measures])

    @property
    def figure(self) -> Figure:
        alt = "Each test's power against the number of subjects."
        note = "Bars are two Monte Carlo errors either way. The dotted line is 80%."
        return Figure("Power against sample size", alt, self._draw, [note], population=None)

    @property
    def warnings(self) -> list[str]:
        """Why the figures may mislead, such as failed fits, or a test that rejects too often."""
        warnings = []
        level = 1 - self._study.analysis.confidence
        if self._problems:
            warnings.append(
                f"The fit failed in {counted(self._problems.total(), 'trial')}. A test "
                "with no p-value "
                f"counts as not rejecting. Most often: {self._problems.most_common(1)[0][0]}"
            )
        if self._study.scenario.replace(**self._study.design.null) == self._study.scenario:
            warnings.append("The scenario has no effect, so its power is only the size again.")
        if not self._study.truths:
            warnings.append(
                "The analysis is on another scale than the scenario, so there is no bias or "
                "coverage."
            )
        limit = level + 3 * (level * (1 - level) / self._study.trials) ** 0.5
        for test, label in self._study.design.tests.items():
            high = [size.n for size in self._along("size", test) if size.value > limit]
            if high:
                warnings.append(
                    f"The {label.lower()} rejects too often with no effect at n = {listed(high)}, "
                    "so its power there is overstated."
                )
        return warnings + self._remarks

    def _parts(self) -> PowerParts:
        title = f"Power by simulation: {self._study.analysis.name}"
        footer = "Power by simulation", "Data: simulated"
        return PowerParts(title, footer, self._findings(), self._tables(), self._settings())

    def _along(self, measure: str, of: str = "") -> list[Measure]:
        return [row for row in self._measures if (row.measure, row.of) == (measure, of)]

    def _findings(self) -> Prose:
        study = self._study
        paragraphs = []
        for test, label in study.design.tests.items():
            powers = self._along("power", test)
            first = next((power for power in powers if power.value >= ENOUGH), None)
            shown = first or powers[-1]
            figure = (
                f"{formats.share(shown.value)} (Monte Carlo error {formats.share(shown.mc_error)})"
            )
            text = (
                f"Of the sample sizes tried, {shown.n:,} is the smallest with 80% power: {figure}."
                if first
                else f"No sample size tried has 80% power. At {shown.n:,} it is {figure}."
            )
            paragraphs.append((f"{label}.", text))
        lead = (
            f"Each figure is from {study.trials:,} simulated trials, tested at "
            f"{formats.percent(1 - study.analysis.confidence)}. It holds only if the scenario does."
        )
        return Prose([f"{study.design.effect} {lead}".strip(), *paragraphs], self.warnings)

    def _tables(self) -> list[Table]:
        study = self._study

        def row(label: str, measure: str, of: str, form: formats.Format, indent: int = 1) -> Row:
            cells = [f"{form(m.value)} ({form(m.mc_error)})" for m in self._along(measure, of)]
            return Row(label, cells, indent)

        tests = []
        if study.design.tallied:
            tests.append(row("Mean events", "events", "", lambda mean: formats.fixed(mean, 1), 0))
        for test, label in study.design.tests.items():
            tests += [
                Row(label),
                row("Power", "power", test, formats.share),
                row("Size", "size", test, formats.share),
            ]
        tests.append(row("The fit failed", "failed", "", formats.share, 0))
        terms = []
        level = formats.percent(study.analysis.confidence)
        for term, truth in study.truths.items():
            terms.append(Row(f"{truth.label}, truly {truth.value:g}"))
            terms.append(row("Bias", "bias", term, lambda value: formats.significant(value, 2)))
            terms.append(row(f"Coverage of the {level} CI", "coverage", term, formats.share))
        columns = ["", *(f"n = {n:,}" for n in study.sizes)]
        null = listed([f"{key} = {value:g}" for key, value in study.design.null.items()])
        size = f"Size is the share of trials that reject when {null}. n counts both arms."
        tables = [Table("Power and size", columns, tests, [_KEY, size], population=None)]
        if terms:
            over = (
                "Over the trials with the effect and a converged fit, whether or not they reject."
            )
            tables.append(Table("Bias and coverage", columns, terms, [_KEY, over], population=None))
        if study.design.zones:
            zones = [
                row(zone.capitalize(), "zone", zone, formats.share, 0)
                for zone in study.design.zones
            ]
            note = (
                "The mean over the trials with the effect and a converged fit. In a trial that "
                "gives no zones, everybody is undecided."
            )
            title = "Share of the subjects in each zone"
            tables.append(Table(title, columns, zones, [_KEY, note], population=None))
        return tables

    def _settings(self) -> Table:
        study = self._study
        rows = []
        tables = {
            "Simulation": {"trials": study.trials, "seed": study.seed},
            "Scenario": study.scenario.to_dict(),
        }
        tables["Analysis"] = {
            k: v for k, v in study.analysis.to_dict().items() if k not in ("seed", "prespecified")
        }
        for name, keys in tables.items():
            rows += [Row(name), *(Row(key, [json.dumps(value)], 1) for key, value in keys.items())]
        return Table("Settings", ["Key", "Value"], rows, wordy=True, population=None)

    def _draw(self, canvas: Canvas) -> None:
        axes = canvas.subplots()
        sizes = self._study.sizes
        entries = []
        for number, (test, label) in enumerate(self._study.design.tests.items(), 1):
            power, mc_error = np.array(
                [(m.value, m.mc_error) for m in self._along("power", test)]
            ).T
            look = style.group_style(number)
            beside = np.add(sizes, (number - 1.5) * 0.006 * np.ptp(sizes))
            axes.vlines(
                beside, power - 2 * mc_error, power + 2 * mc_error, color=look["color"], lw=0.8
            )
            entries.append(
                (axes.plot(beside, power, marker="os^D"[number - 1], ms=4, **look)[0], label)
            )
        axes.axhline(ENOUGH, color=style.FAINT, linestyle=":", linewidth=0.8)
        axes.set(xlabel="Subjects, in both arms", ylabel="Power", ylim=(0, 1.03))
        style.percent_axis(axes.yaxis)
        style.legend(canvas, entries, len(entries))
