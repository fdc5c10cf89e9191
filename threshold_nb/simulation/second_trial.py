"""How large a trial must be to confirm a locked cut."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import ceil, isnan
from pathlib import Path

import numpy as np
import pandas as pd

from threshold_nb.analyses.base.significance import alpha_of
from threshold_nb.analyses.shared.discovery import Discovery
from threshold_nb.analyses.shared.locking.division import difference
from threshold_nb.analyses.shared.locking.text import as_locked
from threshold_nb.displays import formats
from threshold_nb.displays.canvas import Canvas
from threshold_nb.displays.display import Prose
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.plots import style
from threshold_nb.displays.table import Row, Table, cell
from threshold_nb.engine.second_trial import SecondTrial
from threshold_nb.errors import InputError
from threshold_nb.simulation.power import ENOUGH, PowerDisplay, PowerParts
from threshold_nb.simulation.study import sample_sizes

_LARGEST = 100  # times the discovery's size: no sample size is given beyond it


@dataclass(frozen=True, repr=False, eq=False)
class ConfirmingPower(PowerDisplay):
    """The power to confirm a locked cut. It is worked out from the discovery, not simulated."""

    _discovery: Discovery
    _second: SecondTrial
    _sizes: Sequence[int]
    _is_asked: bool  # the user gave them
    files: list[Path] = field(default_factory=list)
    _remarks: list[str] = field(default_factory=list)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each sample size, as in power.csv."""
        trial = self._discovery.trial
        second = self._second
        growth = np.array(self._sizes) / trial.n
        return pd.DataFrame(
            {
                "n": self._sizes,
                "events": growth * (np.nan if trial.events is None else trial.events),
                "power": second.power(growth),
                "lower": second.power(growth, -1),
                "upper": second.power(growth, 1),
                "assurance": second.assurance(growth),
            }
        )

    @property
    def figure(self) -> Figure:
        alt = "The power, its interval and the assurance, against the number of subjects."
        note = "The band follows the interval of the discovery's effect. The dotted line is 80%."
        return Figure("Power against sample size", alt, self._draw, [note], population=None)

    @property
    def warnings(self) -> list[str]:
        """Why the power may be overstated: a screen, or an effect with no correction."""
        trial = self._discovery.trial
        warnings = []
        screened = self._discovery.screened
        if screened:
            warnings.append(
                f"The biomarker was picked from a screen of {screened:,}, which the correction "
                "does not allow for. So the power is overstated."
            )
        if not trial.searched:
            warnings.append(
                "The discovery's cut was fixed, so its effect is not corrected for optimism. If "
                "that cut was chosen by looking at the same data, the power is overstated."
            )
        return warnings + self._remarks

    def _parts(self) -> PowerParts:
        title = f"Power to confirm a cut in {self._discovery.trial.biomarker}"
        footer = "Power to confirm a locked cut", "Data: the discovery's estimates"
        return PowerParts(title, footer, self._findings(), self._tables(), self._settings())

    def _findings(self) -> Prose:
        trial = self._discovery.trial
        second = self._second
        level = formats.percent(second.confidence)
        form = trial.effect.form
        gap = difference(trial, corrected=True)
        limits = " to ".join(
            form(trial.effect.shown(limit)) for limit in gap.limits(second.critical)
        )
        what = f"the {trial.scale} of the upper side against the lower"
        if trial.arms:
            against = "over" if trial.effect.is_ratio else "less"
            what = f"the upper side's {trial.scale} {against} the lower's"
        effect = (
            f"In the discovery, {what} was {form(trial.effect.shown(difference(trial).estimate))}"
        )
        if trial.searched:
            effect += f". Corrected for optimism it is {form(trial.effect.shown(gap.estimate))}"
        at_the_limits = (
            f"If the truth is at the far end of that interval, 80% power {self._needed(1)}. "
            f"At the other end, it {self._needed(-1)}."
        )
        answer = self._answer()
        assumed = (
            "The second trial is like the first in its share above the cut, its allocation, and "
            "its rate of events or spread of outcomes. A sample size counts only the subjects who "
            f"have a value of the biomarker. The test is two-sided, at "
            f"{formats.percent(1 - second.confidence)}."
        )
        paragraphs = [
            ("Answer.", answer),
            (
                "The effect.",
                f"{effect} ({level} CI {limits}, as if that cut had been fixed). {at_the_limits}",
            ),
            ("Assumed.", assumed),
        ]
        return Prose(paragraphs, self.warnings)

    def _answer(self) -> str:
        trial = self._discovery.trial
        second = self._second
        text = f"power to confirm that {as_locked(self._discovery)}"
        if self._is_asked and len(self._sizes) == 1:
            growth = self._sizes[0] / trial.n
            power = formats.share(float(second.power(np.array(growth))))
            text = f"trial of {self._sizes[0]:,} subjects has {power} {text}"
        else:
            growth = second.growth_for(ENOUGH)
            text = f"trial with 80% {text} {self._needed(0)}"
        if not self._is_shown:
            return (
                "The discovery did not itself show a difference, so there may be none to confirm; "
                f"if there is one of the size estimated, a {text}."
            )
        if growth > _LARGEST:
            return f"A {text}."
        chance = formats.share(float(second.assurance(np.array(growth))))
        return f"A {text}; allowing for how uncertain the effect is, the chance is {chance}."

    @property
    def _is_shown(self) -> bool:
        p = self._discovery.p
        return p is not None and p <= alpha_of(self._second.confidence)

    def _needed(self, shift: int) -> str:
        trial = self._discovery.trial
        growth = self._second.growth_for(ENOUGH, shift)
        if growth > _LARGEST:
            return "is out of reach"
        text = f"takes about {ceil(growth * trial.n / 10) * 10:,} subjects"
        if trial.events is None or shift:
            return text
        noun = f"{trial.counted or 'event'}s"
        return f"{text}, with {ceil(growth * trial.events / 10) * 10:,} {noun}"

    def _tables(self) -> list[Table]:
        rows = []
        for size in self.table.to_dict("records"):
            power = size["power"], size["lower"], size["upper"]
            cells = [
                cell(formats.with_interval, *power, formats.share),
                cell(formats.share, size["assurance"]),
            ]
            if not isnan(size["events"]):
                cells.append(cell(formats.count, round(size["events"])))
            rows.append(Row(f"{size['n']:,}", cells))
        columns = [
            "Subjects",
            f"Power ({formats.percent(self._second.confidence)} CI)",
            "Assurance",
        ]
        trial = self._discovery.trial
        if trial.events is not None:
            columns.append(f"{trial.counted or 'event'}s".capitalize())
        note = "Assurance is the power, averaged over the values that the effect may have."
        return [Table("The chance of a confirmation", columns, rows, [note], population=None)]

    def _settings(self) -> Table:
        discovery = self._discovery
        trial = self._discovery.trial
        items = {
            "Record": discovery.record or "None",
            "Locked on": discovery.locked_on,
            "SHA-256 of the columns used": discovery.digest,
            "Endpoint": trial.endpoint,
            "Cut": f"{trial.biomarker} at {discovery.fixed['threshold']}",
            "Subjects": f"{trial.n:,}",
        }
        rows = [Row(name, [text]) for name, text in items.items()]
        return Table("The discovery", ["Item", "Value"], rows, wordy=True, population=None)

    def _draw(self, canvas: Canvas) -> None:
        axes = canvas.subplots()
        second = self._second
        n = np.linspace(0.5 * self._sizes[0], 1.1 * self._sizes[-1], 100)
        growth = n / self._discovery.trial.n
        limits = second.power(growth, -1), second.power(growth, 1)
        axes.fill_between(n, *limits, color=style.ACCENT, alpha=0.12, linewidth=0)
        (power,) = axes.plot(n, second.power(growth), **style.group_style(1))
        (assurance,) = axes.plot(n, second.assurance(growth), **style.group_style(0))
        axes.axhline(ENOUGH, color=style.FAINT, linestyle=":", linewidth=0.8)
        axes.set(xlabel="Subjects", ylabel="Chance of a confirmation", ylim=(0, 1.02))
        style.percent_axis(axes.yaxis)
        style.legend(canvas, [(power, "Power"), (assurance, "Assurance")])


def confirming_power(
    discovery: Discovery, confidence: float, n: int | Sequence[int] | None
) -> ConfirmingPower:
    """The power at the sizes `n`, or with None at a few around the size that has 80%.

    The true effect is taken to be the discovery's, corrected for optimism.
    """
    if discovery.sealed() != discovery:
        raise InputError("derived_from has been edited. Lock the first result again.")
    gap = difference(discovery.trial, corrected=True)
    if isnan(gap.estimate):
        raise InputError(
            "The discovery's effect is not estimable on one side of its cut, so no power "
            "follows from it. Give a scenario, with the effect that you expect."
        )
    second = SecondTrial(abs(gap.estimate) / gap.standard_error, confidence)
    is_asked = n is not None
    if not is_asked:
        middle = discovery.trial.n * min(second.growth_for(ENOUGH), _LARGEST / 10)
        n = sorted({max(20, int(float(f"{middle * k:.2g}"))) for k in (0.5, 0.75, 1, 1.5, 2)})
    return ConfirmingPower(discovery, second, sample_sizes(n), is_asked)
