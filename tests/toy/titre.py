"""A whole kind of endpoint: an antibody titre, which is compared by its geometric mean."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from threshold_nb.endpoints.endpoint import Words
from threshold_nb.endpoints.keys import EndpointKeys, EndpointKind
from threshold_nb.endpoints.measurement import NumberEndpoint
from threshold_nb.endpoints.scales import Scale
from threshold_nb.engine.cut_point.regressions import LeastSquares


class TitreKeys(EndpointKeys):
    _kind = EndpointKind("tests.toy.titre:Titre", columns=("titre",), others=("margin",))

    titre: str | None = Field(None, description="A column of titres, of which more is better.")


@dataclass(frozen=True, kw_only=True)
class Titre(NumberEndpoint):
    scale = Scale("geometric mean ratio", is_ratio=True)
    typical_term = "geometric_mean"
    words = Words(measure="geometric mean", model="least-squares regression of the logarithms")

    @classmethod
    def read(cls, settings, data, request):
        return cls.of_column(data.column(settings.titre, "titre"), 1, data, request)

    def regression(self, stratum):
        return LeastSquares(np.log(self.values), stratum)

    def typical(self, rows):
        return float(np.exp(np.log(self.values[rows]).mean()))
