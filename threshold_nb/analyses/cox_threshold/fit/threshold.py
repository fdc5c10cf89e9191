"""A fitted threshold in the user's terms: its units, its digits, and its two groups."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from threshold_nb.analyses.shared.markers import (
    axis_label,
    given_cut,
    marker_ticks,
    rounded_among,
    ticks_within,
    up_to,
)
from threshold_nb.analyses.shared.sides import halves, side_names
from threshold_nb.data.subjects.analysed import Groups
from threshold_nb.data.subjects.biomarkers import Biomarker
from threshold_nb.displays import formats
from threshold_nb.displays.ticks import round_values
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.cox.threshold.inference import Inference
from threshold_nb.engine.cox.threshold.model import Position, ThresholdTerm
from threshold_nb.engine.cox.threshold.profile import Interval, Profile
from threshold_nb.engine.cox.threshold.units import marker_in_units
from threshold_nb.phrasing import listed

_HAIR = 1e-5  # of a gap or a spread: a search for a hinge can stop this near a round value
_EXTREME = 30  # times the span of the middle 80% of values


@dataclass(frozen=True)
class Threshold:
    """One of a fitted model's thresholds.

    A `cut` is on the engine's scale, and a `value` is in the user's units.
    """

    number: int  # its place among the model's thresholds
    markers: list[Biomarker]  # several make an index
    inference: Inference  # of the whole model

    @property
    def term(self) -> ThresholdTerm:
        """The engine's description of it: its biomarkers, its products and its search range."""
        return self.inference.fitted.model.terms[self.number]

    @property
    def position(self) -> Position:
        """Its fitted cut, with the weights of its biomarkers."""
        return self.inference.fitted.positions[self.number]

    @property
    def cut(self) -> float:
        """The threshold, on the engine's scale."""
        return self.position.cut

    @property
    def is_index(self) -> bool:
        """Whether it is on a weighted sum of several biomarkers."""
        return len(self.markers) > 1

    @property
    def profile(self) -> Profile | None:
        """The profile likelihood of its search; None if it was fixed."""
        return self.inference.profiles.get(self.number)

    @property
    def interval(self) -> Interval | None:
        """Its profile interval, in cuts; None if it was fixed or is not known."""
        return self.inference.intervals.get(self.number) if self.is_known else None

    @property
    def is_known(self) -> bool:
        """Whether it has a value to report: it was fixed, or its search succeeded."""
        if self.term.is_fixed:
            return True
        return (
            self.inference.fitted.converged and self.inference.has_events and not self.search_failed
        )

    @property
    def label(self) -> str:
        """The biomarker's label, or "index"."""
        return "index" if self.is_index else self.markers[0].label

    @property
    def transformed_label(self) -> str:
        """The biomarker's label with any transform, or "index"."""
        return "index" if self.is_index else self.markers[0].transformed_label

    @property
    def subject(self) -> str:
        """What a sentence calls it."""
        names = listed([marker.label for marker in self.markers], 20)
        return f"an index of {names}" if self.is_index else names

    @property
    def suffix(self) -> str:
        """What its terms' names end in, where there are several thresholds."""
        return f":{self.markers[0].name}" if len(self.inference.fitted.model.terms) > 1 else ""

    @cached_property
    def marker(self) -> Floats:
        """Each row's biomarker or index, on the engine's scale."""
        return self.term.marker(self.position.weights)

    @cached_property
    def above(self) -> Flags:
        """The rows above the threshold. A value equal to it is not."""
        return self.marker > self.cut

    def values(self, cuts: Floats) -> Floats:
        """These cuts, in the user's units."""
        if self.is_index:
            return marker_in_units(self.term, self.position.weights, cuts)
        return self.markers[0].backward(cuts)

    @property
    def axis_label(self) -> str:
        """The title of an axis along the biomarker, or "index"."""
        return "index" if self.is_index else axis_label(self.markers[0])

    def ticks(self, low: float, high: float, most: int) -> dict[float, str]:
        """Round values between two cuts: where each stands, and its text."""
        if not self.is_index:
            return marker_ticks(self.markers[0], low, high, most)
        first, last, zero, one = self.values(np.array([low, high, 0.0, 1.0]))
        values = round_values(first, last, most)
        return ticks_within((values - zero) / (one - zero), values, low, high)

    def value_at(self, cut: float) -> float:
        """One cut, in the user's units."""
        if self.is_index:
            return float(self.values(np.array([cut]))[0])
        return self.markers[0].cut_in_units(cut)

    def text_at(self, cut: float) -> str:
        """A cut as text in the user's units, with enough digits to give back its two groups."""
        if cut == self.cut:
            return self.text
        return self.rounded(cut) if self.is_index else self._between_values(cut)

    def _between_values(self, cut: float) -> str:
        low, high = _around(self.markers[0].values, self.marker > cut)
        value = self.value_at(cut)
        if value - low < _HAIR * (high - low) < np.inf:
            value = low
        return formats.threshold(value, low, high)

    def rounded(self, cut: float) -> str:
        """A limit as text. It makes no groups, so three digits do, unless the values lie close."""
        value = self.value_at(cut)
        if abs(value) < _HAIR * self._spread and self.markers[0].transform == "none":
            value = 0.0
        return rounded_among(value, self._spread)

    @cached_property
    def _spread(self) -> float:
        return float(np.ptp(self.values(np.quantile(self.marker, [0.05, 0.95]))))

    @cached_property
    def printed_index(self) -> tuple[list[str], str]:
        """An index's weights and threshold, with enough digits to give back its two groups."""
        first = self.inference.fitted.cut_number(self.number) - len(self.markers)
        weights = self.inference.fitted.values[first : first + len(self.markers)]
        for digits in range(3, 16):
            texts = [formats.significant(w if abs(w) > 1e-100 else 0, digits) for w in weights]
            low, high = _around(np.array(texts, float) @ self.term.values, self.above)
            # A reader's own sum may round differently, so keep clear of the values on both sides.
            margin = 0.01 * (high - low)
            low += margin
            high -= margin
            if low < high:
                break
        value = self.value if low < self.value < high else (low + high) / 2
        return texts, formats.threshold(value, low, high)

    @cached_property
    def value(self) -> float:
        """The threshold in the user's units; NaN if it is not known."""
        if self.term.is_fixed:
            return float(f"{self.value_at(self.cut):.14g}")  # as the user wrote it
        return self.value_at(self.cut) if self.is_known else np.nan

    @cached_property
    def text(self) -> str:
        """The threshold as it is printed, with the digits that give back its groups; or NE."""
        if self.term.is_fixed:
            return given_cut(self.value, self.markers[0])
        if not self.is_known:
            return formats.NOT_ESTIMABLE
        return self.printed_index[1] if self.is_index else self._between_values(self.cut)

    @property
    def sides(self) -> Groups:
        """The name and the rows of the group at or below the threshold, and of that above it."""
        return halves(side_names(self.label, self.text), self.above)

    @cached_property
    def pieces(self) -> list[tuple[float, float]]:
        """The stretches of its interval, in the user's units; none without an interval."""
        pieces = self.interval.pieces if self.interval else []
        return [(self.value_at(low), self.value_at(high)) for low, high in pieces]

    def range_text(self, low: float, high: float) -> str:
        """Two cuts as text, such as "3 to 35"; or just one, if they are equal."""
        return " to ".join(
            self.text if cut == self.cut else self.rounded(cut) for cut in sorted({low, high})
        )

    @cached_property
    def interval_text(self) -> str:
        """Its interval as text, from the lowest value to the highest whatever its gaps; or NE."""
        if self.interval is None:
            return formats.NOT_ESTIMABLE
        return self.piece_text(self.interval.pieces[0][0], self.interval.pieces[-1][1])

    def piece_text(self, low: float, high: float) -> str:
        """A stretch of the interval as text.

        A step short of the next value makes the same groups, so its stretch runs up to that value.
        """
        following = self.marker[self.marker > high].min(initial=np.inf)
        if following == np.inf or (low < high and not self.inference.fitted.model.step):
            return self.range_text(low, high)
        return up_to(self.value_at(low), self.value_at(following), self._spread)

    def ends_reached(self, low: float, high: float) -> list[str]:
        """Which ends of the search range a stretch of cuts touches."""
        if self.profile is None:
            return []
        first, last = self.profile.limits
        slack = 1e-9 * (last - first)
        reached = {"lower": low <= first + slack, "upper": high >= last - slack}
        return [end for end in reached if reached[end]]

    @property
    def is_flat(self) -> bool:
        """Its interval spans over half of the search range, or a quarter and out to an edge."""
        if self.interval is None or self.profile is None:
            return False
        width = self.interval.pieces[-1][1] - self.interval.pieces[0][0]
        return bool(width > (0.25 if self.open_ends else 0.5) * np.ptp(self.profile.limits))

    @property
    def open_ends(self) -> list[str]:
        """The ends of the search range that its interval touches, of "lower" and "upper"."""
        pieces = self.interval.pieces if self.interval else []
        return self.ends_reached(pieces[0][0], pieces[-1][1]) if pieces else []

    @cached_property
    def extreme_value(self) -> float | None:
        """A value so far out that it would govern a slope; None if there is none, or for a step."""
        if self.inference.fitted.model.step:
            return None
        low, high = np.quantile(self.marker, [0.1, 0.9])
        farthest = self.marker[abs(self.marker - (low + high) / 2).argmax()]
        far = abs(farthest - (low + high) / 2) > _EXTREME * (high - low) > 0
        return self.value_at(farthest) if far else None

    @property
    def search_failed(self) -> bool:
        """Whether an extreme value overflowed the fit at some cuts, where the maximum may lie."""
        failed = self.profile is not None and np.isinf(self.profile.loglik).any()
        return bool(failed and self.extreme_value is not None)

    def entry(self) -> dict[str, Any]:
        """The entry in results.json of a threshold that was searched for."""
        profile = self.profile
        interval = self.interval
        optimism = self.inference.optimism
        assert profile is not None
        cuts = optimism.cuts[self.number] if optimism else np.empty(0)
        quartiles = self.values(np.quantile(cuts, [0.25, 0.5, 0.75])) if len(cuts) else None
        return {
            "term": f"threshold{self.suffix}",
            "range": [self.value_at(limit) for limit in profile.limits],
            "candidates": profile.candidates,
            "passed_over": profile.passed_over,
            "exhaustive": profile.exhaustive,
            "interval": self.pieces,
            "critical_value": interval and interval.critical,
            "calibration_resamples": interval and interval.resamples,
            "calibration_failed": interval and interval.failed,
            "bootstrap_quartiles": quartiles,
            "bootstrap_resamples": len(cuts),
            "bootstrap_failed": optimism.failed if optimism else 0,
        }


def _around(values: Floats, above: Flags) -> tuple[float, float]:
    low = np.where(above, -np.inf, values).max()
    high = np.where(above, values, np.inf).min()
    return float(low), float(high)
