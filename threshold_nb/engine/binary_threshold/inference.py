"""Every test and estimate at one size of error. At 0 they are the ordinary ones."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.binary_threshold.cutpoint import Criterion
from threshold_nb.engine.binary_threshold.data import ResponseData
from threshold_nb.engine.binary_threshold.equations import CutEquation, NullEquation, equations
from threshold_nb.engine.binary_threshold.joint import ScoreProcess
from threshold_nb.engine.binary_threshold.rows import ResponseRows
from threshold_nb.engine.binary_threshold.solving import Root, fit_at_cut, fit_null
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.effect import Effect

_ONE_STANDARD_ERROR = (0.1587, 0.8413)  # the quantiles that far either side of a normal's mean


@dataclass(frozen=True)
class Coefficients:
    """The intercept, the biomarker, the covariates and the treatment. NaN if it diverged."""

    standard: Floats  # the estimates, on the standard scale
    effects: list[Effect]  # in their own units
    robust: Floats  # the sandwich's standard errors, in those units, with the cut taken as known

    @property
    def converged(self) -> bool:
        return bool(np.isfinite(self.standard).all())


@dataclass(frozen=True)
class Search:
    """The search for the cut, in the readings' units."""

    cuts: Floats  # that were tried
    values: Floats  # by cut: the criterion
    draws: Floats  # the best cut in each bootstrap sample


@dataclass(frozen=True)
class Fitter:
    """Fits for an error whose SD is `sigma`. It and the cuts are in the readings' units.

    A cut of −∞ is no cut: the treatment acts on everybody.
    """

    data: ResponseData
    sigma: float

    @cached_property
    def _equations(self) -> tuple[NullEquation, CutEquation]:
        return equations(self.data.link, self.data.support(self.sigma))

    @cached_property
    def _rows(self) -> ResponseRows:
        return self._equations[1].rows(self.data.subjects)

    @cached_property
    def _process(self) -> ScoreProcess:
        return ScoreProcess.of(self._equations[0], self.data.subjects, self.data.randomized)

    @cached_property
    def _with_arm(self) -> ResponseRows:
        return self.data.subjects.with_covariate(self.data.subjects.treated)

    def score(self, cuts: Floats) -> ChiSquare:
        """The joint score test that the treatment has no effect above any of these cuts."""
        return self._process.test(self.data.placed(cuts, self.sigma))

    def interaction(self, cuts: Floats) -> ChiSquare:
        """The score test of an effect above any of these cuts, beyond one that everybody has."""
        placed = self.data.placed(cuts, self.sigma)
        process = ScoreProcess.of(self._equations[0], self._with_arm, self.data.randomized, True)
        return process.test_by_model(placed[placed >= self.data.subjects.reading.min()])

    def effects(self, cuts: Floats) -> list[Effect]:
        """The treatment's coefficient in a model at each cut."""
        return [self._model(root).effects[-1] for root in self.roots(cuts)]

    def overall(self) -> Coefficients:
        """The model in which the treatment has one effect on everybody."""
        if self.data.link.name == "logit":
            return self._model(fit_null(self._equations[0], self._with_arm, effect=True))
        return self._model(self._root(-np.inf))

    def criterion(self, cuts: Floats, seed: int) -> Criterion:
        """What the cut maximises: a score statistic or, with no error, a likelihood ratio."""
        data = self.data
        placed = self.data.placed(cuts, self.sigma)
        if self.sigma:
            return replace(Criterion.of_scores(self._process, placed, seed), cuts=cuts)
        return replace(Criterion.of_likelihood(data.link, data.subjects, placed, seed), cuts=cuts)

    def at(self, cut: float, draws: Floats | None = None) -> Coefficients:
        """The model at one cut.

        Given the cut's bootstrap `draws`, the variance gains the square of how far the coefficients
        move when the cut moves by one standard error.
        """
        root = self._root(self.data.placed(np.array([cut]), self.sigma)[0])
        if draws is None or not root.converged:
            return self._model(root)
        limits = np.quantile(draws, _ONE_STANDARD_ERROR, method="nearest")
        ends = self.data.placed(limits, self.sigma)
        moves = [self._root(end).beta - root.beta for end in ends]
        known = np.array([move for move in moves if np.isfinite(move).all()] or moves)
        return self._model(root, known.T @ known / len(known))

    def roots(self, cuts: Floats) -> list[Root]:
        """The solution of the equations at each cut, with each row's influence on it."""
        return [self._root(place) for place in self.data.placed(cuts, self.sigma)]

    def _root(self, place: float) -> Root:
        """If the treated above the cut all fare alike, any finite root is the ridge's doing."""
        subjects = self.data.subjects
        outcomes = subjects.sign[(subjects.treated > 0) & (subjects.reading > place)]
        if not len(outcomes) or outcomes.min() == outcomes.max():
            return Root.lost(len(self.data.scale) + 2, self._rows.weight)
        return fit_at_cut(self._equations[1], self._rows, place)

    def _model(self, root: Root, more: Floats | float = 0.0) -> Coefficients:
        """With no error the variance is the likelihood's own, as in any regression."""
        back = self.data.way_back(len(root.beta))
        covariance = root.covariance if self.sigma else root.inverse
        standard_errors = np.diag(back @ (covariance + more) @ back.T) ** 0.5
        robust = np.diag(back @ root.covariance @ back.T) ** 0.5
        pairs = zip((back @ root.beta).tolist(), standard_errors.tolist(), strict=True)
        return Coefficients(root.beta, [Effect(*pair) for pair in pairs], robust)


@dataclass(frozen=True)
class Correction:
    """The analysis as corrected for an error of `sigma`."""

    sigma: float
    tests: dict[str, ChiSquare]  # "score", "overall" and "interaction"
    by_cut: list[Effect]  # the treatment's coefficient, at each cut of the joint tests
    overall: Coefficients  # with no cut
    cut: float  # in the readings' units
    model: Coefficients  # at that cut
    search: Search | None  # None if the cut was not searched for

    @classmethod
    def of(cls, fitter: Fitter, cuts: Floats, cut: float, search: Search | None) -> Self:
        """Make the joint tests at `cuts`, and fit the model at `cut`."""
        tests = {
            "score": fitter.score(cuts),
            "overall": fitter.score(np.array([-np.inf])),
            "interaction": fitter.interaction(cuts),
        }
        model = fitter.at(cut, search.draws if search and len(search.draws) else None)
        return cls(fitter.sigma, tests, fitter.effects(cuts), fitter.overall(), cut, model, search)
