"""What a treatment gains for a subject, in an endpoint's own units."""

from dataclasses import dataclass
from math import inf
from typing import ClassVar, Self

import numpy as np

from threshold_nb.displays import formats
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.phrasing import with_unit

_USUAL_SHARE_OF_AN_SD = 0.2


@dataclass(frozen=True, kw_only=True)
class GainScale:
    """What a gain is measured in. It is positive if it is good for the subject.

    This plainest kind is a difference in means.
    """

    term: ClassVar[str] = "difference"  # its `scale` in `estimates`
    counts_subjects: ClassVar[bool] = False  # whether it gives a number needed to treat
    lateness: ClassVar[int] = 1  # of a time: −1 if its outcome is larger for a sooner event

    values: Floats  # each subject's outcome, in the order of their first rows
    sign: int  # 1 if a larger outcome is good for the subject, and −1 if it is bad
    measure: str  # such as "mean"

    def outcomes(self, among: Flags, x: Floats) -> Floats:
        """The outcomes of these subjects of one arm, with a column for each subject.

        The arms are compared by the mean of the first row. If the scale counts subjects, the mean
        of the last row is a share of them. `x` has their predictors.
        """
        return self.values[None, among]

    def usual_margin(self, controls: Flags) -> float:
        """The least gain that is taken to be worth having, unless the plan gives another."""
        return _USUAL_SHARE_OF_AN_SD * float(self.values[controls].std(ddof=1))

    def least_variance(self, margin: float) -> float:
        """What the outcome must vary by in one arm, if the other's mean differs by the margin."""
        return 0.0

    @property
    def outcome_range(self) -> tuple[float, float]:
        """The least and the most that a mean outcome can be."""
        return -inf, inf

    @property
    def most(self) -> float:
        """A bound that no gain can reach. It is infinite for a measurement."""
        low, high = self.outcome_range
        return high - low

    def early(self) -> list[Self]:
        """This scale over only the start of the follow-up, at a few horizons; empty for no time."""
        return []

    def why_unknown(self, arms: list[tuple[str, Flags]]) -> str:
        """Why these data give no gain, as a clause; or empty."""
        return ""

    # In words.

    @property
    def name(self) -> str:
        """What the gain is called, to follow "a" or "the"."""
        return f"{'rise' if self.sign > 0 else 'fall'} in the {self.measure}"

    @property
    def within(self) -> str:
        """The span over which it is gained, to follow an amount."""
        return ""

    @property
    def unit(self) -> str:
        """The unit that is written after a gain; or empty."""
        return ""

    @property
    def outcome_axis(self) -> str:
        """The label of an axis of mean outcomes."""
        return self.measure.capitalize()

    @property
    def on_usual_margin(self) -> str:
        """How `usual_margin` is found, as a phrase."""
        return f"{_USUAL_SHARE_OF_AN_SD:g} of the controls' standard deviation"

    @property
    def on_outcomes(self) -> str:
        """For the methods section: what `outcomes` are, unless they are as observed."""
        return ""

    def shown(self, gain: Floats) -> Floats:
        """Gains in the unit that is written, such as points for a proportion."""
        return gain

    def text(self, gain: float) -> str:
        """A gain as a table writes it, without its unit."""
        return formats.significant(gain, least=1e-4)

    def amount(self, gain: float, digits: int = 3) -> str:
        """A gain with its unit, as a margin is written."""
        number = float(self.shown(np.array(gain)))
        return with_unit(formats.plain(number, digits), self.unit)

    def in_unit(self, label: str) -> str:
        """A label, with the unit after it in brackets if there is one."""
        return f"{label} ({self.unit})" if self.unit else label


@dataclass(frozen=True, kw_only=True)
class RateGain(GainScale):
    """A gain in the share of subjects who respond, or who are spared the event."""

    term = "proportion"
    counts_subjects = True

    def usual_margin(self, controls: Flags) -> float:
        return 0.1

    def least_variance(self, margin: float) -> float:
        return margin * (1 - margin)

    @property
    def outcome_range(self) -> tuple[float, float]:
        return 0.0, 1.0

    @property
    def unit(self) -> str:
        return "points"

    @property
    def outcome_axis(self) -> str:
        return f"{self.measure.capitalize()} (%)"

    @property
    def on_usual_margin(self) -> str:
        return "10 percentage points"

    def shown(self, gain: Floats) -> Floats:
        return 100 * gain

    def text(self, gain: float) -> str:
        return formats.points(gain)
