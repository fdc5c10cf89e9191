"""A fitted threshold in the user's terms: its units, its digits, and its two groups."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from threshold_nb.analyses.standard.markers import (
    axis_label,
    marker_ticks,
    rounded_among,
    ticks_within,
)
from threshold_nb.data.subjects.biomarkers import Biomarker
from threshold_nb.displays import formats
from threshold_nb.displays.ticks import round_values
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.cox.threshold.inference import Inference
from threshold_nb.engine.cox.threshold.model import Position, ThresholdTerm
from threshold_nb.engine.cox.threshold.profile import Interval, Profile
from threshold_nb.engine.cox.threshold.units import marker_in_units
from threshold_nb.phrasing import listed


@dataclass(frozen=True)
class Threshold:
    """Cuts are on the engine's scale; values are in the user's units."""

    number: int
    markers: list[Biomarker]  # several make an index
    found: Inference

    @property
    def bend(self) -> ThresholdTerm:
        return self.found.fitted.model.terms[self.number]

    @property
    def position(self) -> Position:
        return self.found.fitted.positions[self.number]

    @property
    def profile(self) -> Profile | None:
        return self.found.profiles.get(self.number)

    @property
    def interval(self) -> Interval | None:
        return self.found.intervals.get(self.number)

    @property
    def is_known(self) -> bool:
        return self.bend.is_fixed or self.found.fitted.sound

    @property
    def label(self) -> str:
        return "index" if self.bend.is_index else self.markers[0].label

    @property
    def transformed_label(self) -> str:
        return "index" if self.bend.is_index else self.markers[0].transformed_label

    @property
    def subject(self) -> str:
        """For a sentence."""
        names = listed([marker.label for marker in self.markers], 20)
        return f"an index of {names}" if self.bend.is_index else names

    @property
    def suffix(self) -> str:
        """Of its terms' names, where there are several thresholds."""
        return f":{self.markers[0].name}" if len(self.found.fitted.model.terms) > 1 else ""

    @cached_property
    def marker(self) -> Floats:
        return self.bend.marker(self.position.weights)

    @cached_property
    def above(self) -> Flags:
        return self.marker > self.position.cut

    def values(self, cuts: Floats) -> Floats:
        if self.bend.is_index:
            return marker_in_units(self.bend, self.position.weights, cuts)
        return self.markers[0].backward(cuts)

    @property
    def axis_label(self) -> str:
        return "index" if self.bend.is_index else axis_label(self.markers[0])

    def ticks(self, low: float, high: float, most: int) -> dict[float, str]:
        """Round values between two cuts: where each stands, and its text."""
        if not self.bend.is_index:
            return marker_ticks(self.markers[0], low, high, most)
        first, last, zero, one = self.values(np.array([low, high, 0.0, 1.0]))
        values = round_values(first, last, most)
        return ticks_within((values - zero) / (one - zero), values, low, high)

    def value_at(self, cut: float) -> float:
        if self.bend.is_index:
            return float(self.values(np.array([cut]))[0])
        return self.markers[0].cut_in_units(cut)

    def text_at(self, cut: float) -> str:
        """With enough digits to give back the same two groups."""
        if self.bend.is_index:
            return self.rounded(cut)
        return formats.threshold(
            self.value_at(cut), *_around(self.markers[0].values, self.marker > cut)
        )

    def rounded(self, cut: float) -> str:
        """For a limit, which makes no groups: three digits, and more if the values lie close."""
        spread = np.ptp(self.values(np.quantile(self.marker, [0.05, 0.95])))
        return rounded_among(self.value_at(cut), spread)

    @cached_property
    def printed_index(self) -> tuple[list[str], str]:
        """An index's weights and threshold, with enough digits to give back its two groups."""
        first = self.found.fitted.cut_number(self.number) - len(self.markers)
        weights = self.found.fitted.values[first : first + len(self.markers)]
        for digits in range(3, 16):
            texts = [
                formats.significant(weight * (abs(weight) > 1e-100), digits) for weight in weights
            ]
            low, high = _around(np.array(texts, float) @ self.bend.values, self.above)
            # A reader's own sum may round differently, so keep clear of the values on both sides.
            low, high = low + 0.01 * (high - low), high - 0.01 * (high - low)
            if low < high:
                break
        value = self.value if low < self.value < high else (low + high) / 2
        return texts, formats.threshold(value, low, high)

    @cached_property
    def value(self) -> float:
        if self.bend.is_fixed:
            return float(f"{self.value_at(self.position.cut):.14g}")  # as the user wrote it
        return self.value_at(self.position.cut) if self.is_known else np.nan

    @cached_property
    def text(self) -> str:
        if self.bend.is_fixed:
            return formats.significant(self.value, 14)
        if not self.is_known:
            return formats.NOT_ESTIMABLE
        return self.printed_index[1] if self.bend.is_index else self.text_at(self.position.cut)

    @property
    def sides(self) -> list[tuple[str, Flags]]:
        return [
            (f"{self.label} ≤ {self.text}", ~self.above),
            (f"{self.label} > {self.text}", self.above),
        ]

    @cached_property
    def pieces(self) -> list[tuple[float, float]]:
        pieces = self.interval.pieces if self.interval else []
        return [(self.value_at(low), self.value_at(high)) for low, high in pieces]

    def range_text(self, low: float, high: float) -> str:
        return " to ".join(
            self.text if cut == self.position.cut else self.rounded(cut)
            for cut in sorted({low, high})
        )

    @cached_property
    def interval_text(self) -> str:
        """From its lowest value to its highest, whatever gaps it has."""
        if self.interval is None:
            return formats.NOT_ESTIMABLE
        return self.range_text(self.interval.pieces[0][0], self.interval.pieces[-1][1])

    def ends_reached(self, low: float, high: float) -> list[str]:
        """Which ends of the search range a stretch of cuts touches."""
        if self.profile is None:
            return []
        first, last = self.profile.limits
        slack = 1e-9 * (last - first)
        return ["lower"] * bool(low <= first + slack) + ["upper"] * bool(high >= last - slack)

    @property
    def is_flat(self) -> bool:
        """Its interval spans over half of the search range, or a quarter and out to an edge."""
        if self.interval is None or self.profile is None:
            return False
        width = self.interval.pieces[-1][1] - self.interval.pieces[0][0]
        return bool(width > (0.25 if self.open_ends else 0.5) * np.ptp(self.profile.limits))

    @property
    def open_ends(self) -> list[str]:
        pieces = self.interval.pieces if self.interval else []
        return self.ends_reached(pieces[0][0], pieces[-1][1]) if pieces else []


def _around(values: Floats, above: Flags) -> tuple[float, float]:
    return float(np.where(above, -np.inf, values).max()), float(
        np.where(above, values, np.inf).min()
    )
