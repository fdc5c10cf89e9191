"""Every number of a binary threshold analysis, asked of the engine once."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.analyses.binary_threshold.design import Design
from threshold_nb.data.outcomes.response import ResponseSet
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.binary_threshold.data import ResponseData
from threshold_nb.engine.binary_threshold.inference import Correction, Fitter, Search
from threshold_nb.engine.binary_threshold.prediction import Predictor
from threshold_nb.engine.binary_threshold.procedures import Procedures
from threshold_nb.engine.binary_threshold.regression import Link
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.resampled import ResampledTest
from threshold_nb.engine.resampling import Job, Replicates, one_by_one, resample

if TYPE_CHECKING:
    from threshold_nb.analyses.binary_threshold.settings import BinaryThreshold

_BATCH = 50


@dataclass(frozen=True)
class Found:
    design: Design
    study: ResponseData
    columns: Floats  # the transformed readings, and then the covariates
    cuts: list[float]  # of the joint tests, in the biomarker's own units; −∞ is no cut
    versions: list[Correction]  # the first is reported; a second ignores the error
    procedures: dict[str, ResampledTest]

    @cached_property
    def predictor(self) -> Predictor:
        return Predictor.of(self.study, self.versions[0])

    @cached_property
    def fitted(self) -> Floats:
        return self.predictor.response(self.columns, self.study.subjects.treated)

    @cached_property
    def misfit(self) -> tuple[ChiSquare, ChiSquare]:
        return self.predictor.misfit()


def analyse(analysis: "BinaryThreshold", analysed: ResponseSet, job: Job) -> Found:
    design = Design.of(analysis, analysed)
    marker = design.marker
    columns = np.vstack([marker.transformed, analysed.base[1:]])
    how = analysis.working_density, analysis.randomized
    study = ResponseData.of(Link(analysis.link), columns, analysed.event, analysed.treated, *how)
    cuts = [-np.inf] * analysis.overall + design.cutpoints
    placed = np.array([marker.cut_from_units(cut) for cut in cuts])
    fitters = {"naive": Fitter(study, 0.0)}
    if design.sigma:
        fitters = {"corrected": Fitter(study, design.sigma)} | fitters

    criteria = {
        name: fitter.criterion(design.searched[fitter.sigma], analysis.seed)
        for name, fitter in fitters.items()
        if design.searched
    }
    kinds: dict[str, Replicates] = {k: c for k, c in criteria.items() if np.isfinite(c.best)}
    procedures = Procedures.of(
        study.link, study.subjects, study.standard(placed[analysis.overall :])
    )
    if analysis.randomized:
        kinds["permutation"] = one_by_one(procedures)
    draws = resample(kinds, analysis.resamples, analysis.seed, job, _BATCH)

    def version(name: str) -> Correction:
        if analysis.threshold is not None:
            fixed = marker.cut_from_units(analysis.threshold)
            return Correction.of(fitters[name], placed, fixed, None)
        criterion = criteria[name]
        search = Search(criterion.cuts, criterion.values, draws.get(name, np.empty(0)))
        return Correction.of(fitters[name], placed, criterion.best, search)

    tests = zip(
        ("procedure-a", "procedure-b"), procedures.tests(draws.get("permutation")), strict=True
    )
    permuted = dict(tests) if analysis.randomized else {}
    return Found(design, study, columns, cuts, [*map(version, fitters)], permuted)
