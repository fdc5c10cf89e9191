"""Estimating functions for P(response) = G(β1 + β2 X + γ'V + β3 Z 1{X > c}).

Each gives a row for each parameter or cut, and a column for each subject. beta is (β1, β2, γ),
followed by β3 in a model with a cut.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import ClassVar, Protocol

import numpy as np
from scipy.special import expit, ndtr

from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.binary_threshold.projection import Cells, Support, project
from threshold_nb.engine.binary_threshold.rows import ResponseRows
from threshold_nb.engine.regression import Link

SMALL_ERROR = 0.02
MOST_CELLS = 2000
_SIGNS = np.array([[-1.0], [1.0]])
_LATTICE = 0.25  # between the offsets at which the integral equation is solved


class NullEquation(Protocol):
    """What a score test needs: the equations with no effect, and the score for adding one."""

    @property
    def link(self) -> Link: ...

    def null(self, beta: Floats, subjects: ResponseRows) -> Floats:
        """The estimating equations of the model in which β3 = 0."""

    def above(self, beta: Floats, subjects: ResponseRows, cuts: Floats) -> Floats:
        """The function for β3 at β3 = 0, as if each subject were treated."""


def chance_above(reading: Floats, cuts: Floats, sigma: float) -> Floats:
    """By cut and subject: the chance that the reading, plus an error of SD sigma, is above it."""
    gap = reading - cuts[:, None]
    return np.asarray(ndtr(gap / sigma) if sigma else gap > 0, float)


@dataclass(frozen=True)
class Conditional:
    """The conditional score, for the logit: t = W + (Y − 1/2) σ² β2 stands in for X."""

    sigma: float
    link: ClassVar[Link] = Link("logit")

    def null(self, beta: Floats, subjects: ResponseRows) -> Floats:
        design, residual = self._parts(beta, subjects)
        return design * residual

    def above(self, beta: Floats, subjects: ResponseRows, cuts: Floats) -> Floats:
        design, residual = self._parts(beta, subjects)
        return chance_above(design[1], cuts, self.sigma) * residual

    def _parts(self, beta: Floats, subjects: ResponseRows) -> tuple[Floats, Floats]:
        design = subjects.design(subjects.reading + subjects.sign * self.sigma**2 * beta[1] / 2)
        return design, self.link.score(beta @ design, subjects.sign)


@dataclass(frozen=True)
class Direct:
    """The ordinary scores if σ is 0. For a small σ, they are corrected to first order.

    The reading is shrunk by its reliability, and one near the cut may be on either side of it.
    """

    link: Link
    sigma: float = 0.0

    def rows(self, subjects: ResponseRows) -> ResponseRows:
        """The rows that `at_cut` is solved on, which here are the subjects themselves."""
        return subjects

    def null(self, beta: Floats, subjects: ResponseRows) -> Floats:
        design = self._design(subjects)
        return design * self.link.score(beta @ design, subjects.sign)

    def above(self, beta: Floats, subjects: ResponseRows, cuts: Floats) -> Floats:
        design = self._design(subjects)
        return chance_above(design[1], cuts, self.sigma) * self.link.score(
            beta @ design, subjects.sign
        )

    def at_cut(self, beta: Floats, subjects: ResponseRows, cut: float) -> Floats:
        """The estimating equations of the model with this cut. β3's is the last row."""
        design = self._design(subjects)
        sign = subjects.sign
        link = self.link
        above = chance_above(design[1], np.array([cut]), self.sigma)[0] * subjects.treated
        eta = beta[:-1] @ design
        if not self.sigma:
            return np.vstack([design, above]) * link.score(eta + beta[-1] * above, sign)
        with np.errstate(divide="ignore"):
            odds = np.log(above) - np.log1p(-above)
        above = expit(odds + link.log_chance(sign * (eta + beta[-1])) - link.log_chance(sign * eta))
        high = above * link.score(eta + beta[-1], sign)
        return np.vstack([design * (high + (1 - above) * link.score(eta, sign)), high])

    def _design(self, subjects: ResponseRows) -> Floats:
        return subjects.design(subjects.reading * (1 - self.sigma**2))


class TsiatisMa:
    """Tsiatis and Ma's estimating functions, which are read from tables (see `projection`).

    Covariates only shift the intercept, so tables at a few intercepts serve every subject.
    """

    def __init__(self, link: Link, support: Support) -> None:
        self.link = link
        self.sigma = support.sigma
        self._support = support
        self._readings = support.readings()
        self._cells = cache(lambda cut: Cells.of(support, cut))
        self._table = lru_cache(128)(self._solved)

    def rows(self, subjects: ResponseRows) -> ResponseRows:
        """The rows that `at_cut` is solved on: the subjects, in bins if they have no covariates."""
        return subjects.binned(self._readings)

    def null(self, beta: Floats, subjects: ResponseRows) -> Floats:
        phi = self._read(beta, subjects, lambda offset: self._table(offset, beta[1]))
        return np.vstack([phi[:2], subjects.covariates * phi[0]])

    def above(self, beta: Floats, subjects: ResponseRows, cuts: Floats) -> Floats:
        tried = tuple(cuts.tolist())
        return self._read(beta, subjects, lambda offset: self._table(offset, beta[1], tried))[2:]

    def at_cut(self, beta: Floats, subjects: ResponseRows, cut: float) -> Floats:
        """The estimating equations of the model with this cut. β3's is the last row."""
        phi = np.zeros((3, len(subjects.sign)))
        treated = subjects.treated > 0
        phi[:2, ~treated] = self._read(
            beta[:-1], subjects, lambda offset: self._table(offset, beta[1]), ~treated
        )
        phi[:, treated] = self._read(
            beta[:-1],
            subjects,
            lambda offset: self._table(offset, beta[1], (cut,), beta[-1]),
            treated,
        )
        return np.vstack([phi[:2], subjects.covariates * phi[0], phi[2]])

    def _solved(
        self, offset: float, slope: float, cuts: tuple[float, ...] = (), effect: float | None = None
    ) -> Floats:
        """With an effect there is one cut, and it is made the edge of a cell."""
        cells = self._cells(-np.inf if effect is None else cuts[0])
        above = cells.share_above(np.array(cuts))
        eta = offset + slope * cells.middles + (0 if effect is None else effect * above[:, 0])
        design = np.column_stack([np.ones(len(eta)), cells.middles, above])
        chance = self.link.chance(_SIGNS * eta).clip(1e-100)
        score = self.link.score(eta, _SIGNS)
        ridges = self._support.ridge * cells.mass
        return project(cells.first, cells.joint, ridges, chance, score, design)

    def _read(
        self,
        beta: Floats,
        subjects: ResponseRows,
        table: Callable[[float], Floats],
        rows: Flags | slice = slice(None),
    ) -> Floats:
        """Linear in the reading, and cubic in the intercept."""
        place = (subjects.reading[rows] - self._readings[0]) * 8 / self.sigma + 1e-9
        below = place.astype(np.int64)
        y = 1 * (subjects.sign[rows] > 0)
        part = (place - below)[:, None]

        def looked_up(offset: float, among: Flags | slice) -> Floats:
            entries = table(offset)
            at = (y[among], below[among])
            return np.asarray(entries[at] + part[among] * (entries[at[0], at[1] + 1] - entries[at]))

        if len(beta) == 2:
            return looked_up(beta[0], slice(None)).T
        steps = (beta[0] + beta[2:] @ subjects.covariates[:, rows]).clip(-25, 25) / _LATTICE
        node = np.floor(steps)
        u = steps - node
        total = np.zeros((len(y), table(node[0] * _LATTICE).shape[2]))
        lagrange = (
            -u * (u - 1) * (u - 2) / 6,
            (u * u - 1) * (u - 2) / 2,
            -u * (u + 1) * (u - 2) / 2,
            u * (u * u - 1) / 6,
        )
        for nearest in np.unique(node):
            among = node == nearest
            for k, weight in enumerate(lagrange, -1):
                total[among] += weight[among, None] * looked_up((nearest + k) * _LATTICE, among)
        return total.T


CutEquation = Direct | TsiatisMa


def equations(link: Link, support: Support) -> tuple[NullEquation, CutEquation]:
    """The equations for the null model, and those for a model with a cut."""
    if not support.sigma:
        return Direct(link), Direct(link)
    # Tsiatis and Ma's would need too fine a grid for a small error.
    small = support.sigma < SMALL_ERROR or support.cells > MOST_CELLS
    at_cut = Direct(link, support.sigma) if small else TsiatisMa(link, support)
    return Conditional(support.sigma) if link.name == "logit" else at_cut, at_cut
