"""The threshold model's columns, for any position of its thresholds.

The log relative hazard is α'Z1 + γ'Z2 φ(w, c), after Liu and Chen (Canadian Journal of Statistics,
2020). Inside the engine every column is centred and scaled; `units` gives the user's scale back.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.cox.columns import ALONE

TREATMENT = 0  # its place among the base columns, if the model has an arm


class Position(NamedTuple):
    """A threshold: its cut, and for an index the unit vector that weighs the biomarkers."""

    cut: float
    weights: Floats = np.ones(1)


@dataclass(frozen=True)
class ThresholdTerm:
    """One threshold: on a biomarker, or on an index of several.

    An index is a unit vector times the whitened biomarkers, so it has mean 0 and variance 1.
    """

    values: Floats  # by biomarker and row, after any transformation
    centre: Floats  # by biomarker: its mean
    whitener: Floats  # upper triangular, so that the first weight keeps its sign in any units
    counted: Flags  # one row of each distinct (subject, value) pair
    multipliers: tuple[int, ...]  # φ stands ALONE, and times these base columns
    lines: tuple[int, ...] = ()  # the same, for terms that are straight in the marker
    below: bool = False  # φ is of the side below the cut
    quantiles: tuple[float, float] = (0.1, 0.9)  # the ends of the range searched
    bounds: tuple[float, float] | None = None  # in place of the quantiles; equal if c is fixed
    order: Ints | None = None  # of one biomarker's values, if known

    @classmethod
    def on(cls, values: Floats, counted: Flags, multipliers: tuple[int, ...]) -> Self:
        """A term on these biomarkers, which are centred and whitened over the counted rows."""
        sample = values[:, counted]
        centre = sample.mean(axis=1)
        scale = sample.std(axis=1)
        scaled = (sample - centre[:, None]) / scale[:, None]
        root = np.linalg.cholesky((scaled @ scaled.T / sample.shape[1])[::-1, ::-1])[::-1, ::-1]
        whitener = np.linalg.inv(root) / scale
        order = np.argsort(values[0]) if len(values) == 1 else None
        return cls(np.array(values, order="C"), centre, whitener, counted, multipliers, order=order)

    @property
    def is_index(self) -> bool:
        """Whether it combines several biomarkers."""
        return len(self.values) > 1

    @property
    def position_parameters(self) -> int:
        """How many numbers place it: the cut, unless fixed, and an index's weights but one."""
        return len(self.values) - 1 + (0 if self.is_fixed else 1)

    @property
    def is_fixed(self) -> bool:
        """Whether the cut is given, and not searched for."""
        return self.bounds is not None and self.bounds[0] == self.bounds[1]

    @property
    def slope(self) -> float:
        """The hinge is max(slope × (marker − cut), 0)."""
        size = 1.0 if self.is_index else float(self.whitener[0, 0])
        return -size if self.below else size

    def whitened(self) -> Floats:
        """By biomarker and row: values of mean 0 and variance 1, which are uncorrelated."""
        if self.is_index:
            return self.whitener @ (self.values - self.centre[:, None])
        return np.asarray((self.values - self.centre[0]) * self.whitener[0, 0])

    def marker(self, weights: Floats) -> Floats:
        """What is compared with the cut. One biomarker is left as it is, so that ties are exact."""
        if not self.is_index:
            return np.asarray(self.values[0])
        # Row by row, since a matrix product may round equal columns differently.
        parts = zip(weights @ self.whitener, self.values, self.centre, strict=True)
        return np.asarray(sum(weight * (row - centre) for weight, row, centre in parts))

    def held_at(self, cut: float) -> Self:
        """The same term, with its cut fixed here."""
        return replace(self, bounds=(cut, cut))


@dataclass(frozen=True)
class ThresholdModel:
    """A Cox model's columns: the base, then every threshold term's lines, then their φ columns."""

    base: Floats  # by column and row: the arm and the covariates, less `centre` and over `scale`
    centre: Floats  # by base column
    scale: Floats  # by base column
    has_arm: bool
    step: bool  # otherwise φ is a hinge
    terms: tuple[ThresholdTerm, ...]

    @classmethod
    def of(cls, base: Floats, has_arm: bool, step: bool, terms: Sequence[ThresholdTerm]) -> Self:
        """Standardise the base columns, but for those of zeros and ones."""
        indicator = ((base == 0) | (base == 1)).all(axis=1)
        centre = np.where(indicator, 0.0, base.mean(axis=1))
        scale = np.where(indicator, 1.0, base.std(axis=1))
        return cls(_scaled(base, centre, scale), centre, scale, has_arm, step, tuple(terms))

    def for_subjects(self, base: Floats, values: Sequence[Floats]) -> Self:
        """The same model on other rows, given in the user's units."""
        terms = (
            replace(term, values=v, order=None) for term, v in zip(self.terms, values, strict=True)
        )
        return replace(self, base=_scaled(base, self.centre, self.scale), terms=tuple(terms))

    def take(self, rows: Ints) -> Self:
        """The same model on these rows, which may repeat. Its centring and scaling are kept."""
        terms = (
            replace(
                term, values=term.values.take(rows, axis=1), counted=term.counted[rows], order=None
            )
            for term in self.terms
        )
        return replace(self, base=self.base.take(rows, axis=1), terms=tuple(terms))

    @property
    def searched(self) -> list[int]:
        """The numbers of the terms whose cut is not fixed."""
        return [number for number, term in enumerate(self.terms) if not term.is_fixed]

    def with_term(self, number: int, term: ThresholdTerm) -> Self:
        """The same model, with this threshold term in place of the one of that number."""
        return replace(self, terms=(*self.terms[:number], term, *self.terms[number + 1 :]))

    def design(self, positions: Sequence[Position], without: int | None = None) -> Floats:
        """All columns; or all but the φ columns of one threshold term, which a search supplies."""
        parts = [self.base]
        for term, position in zip(self.terms, positions, strict=True):
            if term.lines:
                parts.append(self.times(term.lines, position.weights @ term.whitened()))
        for number, (term, position) in enumerate(zip(self.terms, positions, strict=True)):
            if number != without:
                parts.append(self.times(term.multipliers, self.phi(term, position)))
        return np.concatenate(parts) if len(parts) > 1 else self.base

    def phi(self, term: ThresholdTerm, position: Position) -> Floats:
        """By row: the step, or the hinge in standard deviations of the marker."""
        marker = term.marker(position.weights)
        if self.step:
            return np.asarray((marker > position.cut) != term.below, float)
        return np.maximum(term.slope * (marker - position.cut), 0)

    def times(self, multipliers: Sequence[int], values: Floats) -> Floats:
        """A row for each multiplier: the values, ALONE or times that base column."""
        products = np.empty((len(multipliers), len(values)))
        for product, multiplier in zip(products, multipliers, strict=True):
            np.multiply(values, 1.0 if multiplier == ALONE else self.base[multiplier], out=product)
        return products

    def line_columns(self, number: int) -> slice:
        """Where a threshold term's straight lines stand in the design."""
        first = len(self.base) + sum(len(term.lines) for term in self.terms[:number])
        return slice(first, first + len(self.terms[number].lines))

    def phi_columns(self, number: int) -> slice:
        """Where a threshold term's φ columns stand in the design."""
        first = len(self.base) + sum(len(term.lines) for term in self.terms)
        first += sum(len(term.multipliers) for term in self.terms[:number])
        return slice(first, first + len(self.terms[number].multipliers))


def _scaled(base: Floats, centre: Floats, scale: Floats) -> Floats:
    return np.ascontiguousarray((base - centre[:, None]) / scale[:, None])
