"""Every test and estimate at one size of error. At 0 they are the ordinary ones."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.binary_threshold.cutpoint import Criterion
from threshold_nb.engine.binary_threshold.data import ResponseData
from threshold_nb.engine.binary_threshold.equations import CutEquation, NullEquation, equations
from threshold_nb.engine.binary_threshold.joint import ScoreProcess, joint_wald
from threshold_nb.engine.binary_threshold.rows import ResponseRows
from threshold_nb.engine.binary_threshold.solving import Root, fit_at_cut, fit_null
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.effect import Effect

_ONE_ERROR = (0.1587, 0.8413)  # the quantiles one standard error either side


@dataclass(frozen=True)
class Coefficients:
    """The intercept, the biomarker, the covariates and the treatment. NaN if it diverged."""

    standard: Floats
    effects: list[Effect]  # in their own units
    robust: Floats  # sandwich errors, which take the cut as known

    @property
    def converged(self) -> bool:
        return bool(np.isfinite(self.standard).all())


@dataclass(frozen=True)
class Search:
    cuts: Floats
    values: Floats
    draws: Floats  # the best cut in each bootstrap sample


@dataclass(frozen=True)
class Fitter:
    """Cuts and the error are in the readings' units, and a cut of −∞ is no cut."""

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
        return self._process.test(self.data.placed(cuts, self.sigma))

    def interaction(self, cuts: Floats) -> ChiSquare:
        """Of an effect above any cut, beyond one that everybody has."""
        placed = self.data.placed(cuts, self.sigma)
        process = ScoreProcess.of(self._equations[0], self._with_arm, self.data.randomized, True)
        return process.test_by_model(placed[placed >= self.data.subjects.reading.min()])

    def wald(self, cuts: Floats) -> ChiSquare:
        """Ma and Yin's joint test, for reproducing their figures.

        No result reports it: it rejects too often with few responders, or a curved prognosis.
        """
        return joint_wald(self._roots(cuts))

    def effects(self, cuts: Floats) -> list[Effect]:
        """The treatment's, in a model at each cut."""
        return [self._model(root).effects[-1] for root in self._roots(cuts)]

    def overall(self) -> Coefficients:
        if self.data.link.name == "logit":
            return self._model(fit_null(self._equations[0], self._with_arm, effect=True))
        return self._model(self._root(-np.inf))

    def criterion(self, cuts: Floats, seed: int) -> Criterion:
        data = self.data
        placed = self.data.placed(cuts, self.sigma)
        if self.sigma:
            return replace(Criterion.of_scores(self._process, placed, seed), cuts=cuts)
        return replace(Criterion.of_likelihood(data.link, data.subjects, placed, seed), cuts=cuts)

    def at(self, cut: float, draws: Floats | None = None) -> Coefficients:
        """With the cut's bootstrap `draws`, the variance gains what one error in the cut moves."""
        root = self._root(self.data.placed(np.array([cut]), self.sigma)[0])
        if draws is None or not root.converged:
            return self._model(root)
        ends = self.data.placed(np.quantile(draws, _ONE_ERROR, method="nearest"), self.sigma)
        moves = [self._root(end).beta - root.beta for end in ends]
        known = np.array([move for move in moves if np.isfinite(move).all()] or moves)
        return self._model(root, known.T @ known / len(known))

    def _roots(self, cuts: Floats) -> list[Root]:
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
        own = root.covariance if self.sigma else root.inverse
        errors, robust = (np.diag(back @ v @ back.T) ** 0.5 for v in (own + more, root.covariance))
        pairs = zip((back @ root.beta).tolist(), errors.tolist(), strict=True)
        return Coefficients(root.beta, [Effect(*pair) for pair in pairs], robust)


@dataclass(frozen=True)
class Correction:
    """The analysis as corrected for an error of `sigma`."""

    sigma: float
    tests: dict[str, ChiSquare]
    by_cut: list[Effect]
    overall: Coefficients
    cut: float
    model: Coefficients
    search: Search | None

    @classmethod
    def of(cls, fitter: Fitter, cuts: Floats, cut: float, search: Search | None) -> Self:
        """`cuts` are those of the joint tests."""
        tests = {
            "score": fitter.score(cuts),
            "overall": fitter.score(np.array([-np.inf])),
            "interaction": fitter.interaction(cuts),
        }
        model = fitter.at(cut, search.draws if search and len(search.draws) else None)
        return cls(fitter.sigma, tests, fitter.effects(cuts), fitter.overall(), cut, model, search)
