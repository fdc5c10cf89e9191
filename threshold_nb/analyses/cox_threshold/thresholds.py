"""A fitted threshold in the user's terms: its units, its digits, and its two groups."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from threshold_nb.data.biomarkers import Biomarker
from threshold_nb.data.wording import listed
from threshold_nb.displays import formats
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.cox.threshold.inference import Inference
from threshold_nb.engine.cox.threshold.model import Bend, Position
from threshold_nb.engine.cox.threshold.profile import Interval, Profile
from threshold_nb.engine.cox.threshold.units import marker_in_units


@dataclass(frozen=True)
class Threshold:
    """Cuts are on the engine's scale; values are in the user's units."""

    number: int
    markers: list[Biomarker]  # several make an index
    found: Inference

    @property
    def bend(self) -> Bend:
        return self.found.fitted.model.bends[self.number]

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
        return f":{self.markers[0].name}" if len(self.found.fitted.model.bends) > 1 else ""

    @cached_property
    def marker(self) -> Floats:
        return self.bend.marker(self.position.weights)

    @cached_property
    def above(self) -> Flags:
        return self.marker > self.position.cut

    @cached_property
    def row_values(self) -> Floats:
        return self.values(self.marker) if self.bend.is_index else self.markers[0].values

    def values(self, cuts: Floats) -> Floats:
        if self.bend.is_index:
            return marker_in_units(self.bend, self.position.weights, cuts)
        return self.markers[0].backward(cuts)

    def value_at(self, cut: float) -> float:
        if self.bend.is_index:
            return float(self.values(np.array([cut]))[0])
        return self.markers[0].cut_in_units(cut)

    def text_at(self, cut: float) -> str:
        """With enough digits to give back the same two groups."""
        above = self.marker > cut
        low = np.where(above, -np.inf, self.row_values).max()
        return formats.threshold(
            self.value_at(cut), low, np.where(above, self.row_values, np.inf).min()
        )

    @cached_property
    def value(self) -> float:
        if self.bend.is_fixed:
            return float(f"{self.value_at(self.position.cut):.14g}")  # as the user wrote it
        return self.value_at(self.position.cut) if self.is_known else np.nan

    @cached_property
    def text(self) -> str:
        if self.bend.is_fixed:
            return formats.significant(self.value, 14)
        return self.text_at(self.position.cut) if self.is_known else formats.NOT_ESTIMABLE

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
        return self.text_at(low) if low == high else f"{self.text_at(low)} to {self.text_at(high)}"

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
    def open_ends(self) -> list[str]:
        pieces = self.interval.pieces if self.interval else []
        return self.ends_reached(pieces[0][0], pieces[-1][1]) if pieces else []
