"""The result of a screen."""

import pandas as pd

from threshold_nb.analyses.base.result import Presentation, Result
from threshold_nb.analyses.cut_point.analysis import CutPoint
from threshold_nb.analyses.marker_screen import figures, tables, text
from threshold_nb.analyses.marker_screen.fit import MarkerScreenFit
from threshold_nb.analyses.shared.design.weighting import balance
from threshold_nb.analyses.shared.tables import coding_table, rows_table
from threshold_nb.data.subjects.vocabulary import Vocabulary
from threshold_nb.errors import InputError
from threshold_nb.phrasing import nearest, quoted


class MarkerScreenResult(Result):
    """A fitted `MarkerScreen`. `markers` ranks the biomarkers, and `cut_point` opens one."""

    _fit: MarkerScreenFit
    _presentation = Presentation(
        title=text.title,
        findings=text.findings,
        warnings=text.warnings,
        displays={
            "rows": rows_table,
            "balance": balance,
            "coding": coding_table,
            "counts": tables.counts,
            "ranked": tables.ranked,
            "evidence": figures.evidence,
            "outcomes": figures.outcomes,
            "chance": figures.against_chance,
            "not_searched": tables.not_searched,
            "methods": text.methods,
        },
        key_figures=lambda fit: ("evidence",),
        summary=("ranked",),
        early=("ranked",),
    )

    @property
    def markers(self) -> pd.DataFrame:
        """A row for each biomarker: the best first, and those that were not searched last."""
        table = pd.DataFrame(self._table.section("markers"))
        return table.astype({"n_upper": "Int64"})

    def cut_point(self, biomarker: str) -> CutPoint:
        """The settings that analyse one of the biomarkers in full, and say where it came from."""
        rows = {marker.biomarker: marker for marker in self._fit.markers}
        if biomarker not in rows:
            hint = nearest(str(biomarker), rows) or " Name one from its table of markers."
            raise InputError(f"The screen has no biomarker {quoted(biomarker)}.{hint}")
        p_family = rows[biomarker].p_family
        source = self._fit.sources.get(biomarker)
        column = source.column.name if source else biomarker
        screen = {"biomarker": column, "markers": len(self._fit.searched)}
        screen["p_family"] = None if pd.isna(p_family + self._fit.critical_value) else p_family
        screen["digest"] = self._fit.digest(rows[biomarker])
        keys = {key: value for key, value in self.analysis if key in CutPoint.model_fields}
        vocabulary = source.read.vocabulary if source else Vocabulary()
        keys |= {"title": None, "template": None, "prespecified": False, "order": vocabulary.order}
        if vocabulary.is_by_place:
            keys |= {"cuts": (), "cut_percentiles": ()}
        best = self._fit.results.get(biomarker)
        if best and best.is_given:
            threshold = vocabulary.as_setting(rows[biomarker].threshold)
            keys |= {"threshold": threshold, "search_range": None}
        return CutPoint.parse(keys | {"biomarker": column, "from_screen": screen})

    def lock(self, at: float | str | None = None) -> None:
        """Always refused, since a screen has many cuts. Lock the fit of `cut_point(name)`."""
        raise InputError(
            "A screen has many cuts. Open one biomarker with cut_point(name), fit that, and lock "
            "it."
        )
