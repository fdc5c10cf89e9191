from pathlib import Path
from typing import ClassVar

from tests.toy.fit import fit_model
from tests.toy.result import MeansResult
from tests.toy.settings import MeansSettings
from tests.toy.simulate import MeansScenario
from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.base.method import Method
from threshold_nb.analyses.base.settings import request_of
from threshold_nb.data.outcomes.measurement import measurement_set


class Means(MeansSettings, Analysis):
    method: ClassVar[str] = "means"
    name: ClassVar[str] = "Difference in means"
    question: ClassVar[str] = "Does the treatment move the mean?"

    def _prepare(self, data):
        return measurement_set(data, request_of(self))

    def _fit(self, analysed, job):
        return MeansResult(fit_model(self, analysed))


MEANS = Method(Means, MeansScenario, Path(__file__).with_name("means.ipynb"))
