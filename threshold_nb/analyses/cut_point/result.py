"""The result of a cut-point analysis."""

import pandas as pd

from threshold_nb.analyses.base.result import Presentation
from threshold_nb.analyses.cut_point.figures import categories as category_figures
from threshold_nb.analyses.cut_point.figures import gain, groups, marker
from threshold_nb.analyses.cut_point.figures.parts import why_no_zones
from threshold_nb.analyses.cut_point.figures.prognosis import band_outcomes, roc
from threshold_nb.analyses.cut_point.fit.values import CutPointFit
from threshold_nb.analyses.cut_point.tables import cuts, decision, design, prognosis, zones
from threshold_nb.analyses.cut_point.tables.categories import crossed, each_category, each_trial
from threshold_nb.analyses.cut_point.text import categories
from threshold_nb.analyses.cut_point.text.findings import findings, title
from threshold_nb.analyses.cut_point.text.in_short import in_a_brief, in_short, short_methods
from threshold_nb.analyses.cut_point.text.methods import methods
from threshold_nb.analyses.cut_point.text.warnings import warnings
from threshold_nb.analyses.shared.design.weighting import balance
from threshold_nb.analyses.shared.locking.result import LockableResult, lockable
from threshold_nb.analyses.shared.tables import (
    availability_table,
    coding_table,
    follow_up_table,
    rows_table,
)
from threshold_nb.data.subjects.new_subjects import new_data
from threshold_nb.data.subjects.ranked import Ranking
from threshold_nb.displays.display import Display
from threshold_nb.errors import InputError
from threshold_nb.results.zone_names import ZONES


def _key_figure(fit: CutPointFit) -> list[str]:
    """It is never split at a cut that a search found, and that the data do not support."""
    if fit.has_two_values:
        return ["outcomes"]
    if fit.found_cut and fit.found_cut.is_selected:
        return ["roc"]
    if fit.leads_with_zones or (fit.advice and not fit.finds_a_difference):
        return ["gain"]
    return ["outcomes" if fit.finds_a_difference or not fit.searched else "smooth"]


def _nothing(fit: CutPointFit) -> list[Display]:
    return []


class CutPointResult(LockableResult):
    """A fitted cut-point analysis. It can also give each subject's zone, by `zones`."""

    _fit: CutPointFit
    _presentation = lockable(
        Presentation(
            title=title,
            findings=findings,
            warnings=warnings,
            displays={
                "rows": rows_table,
                "follow_up": follow_up_table,
                "availability": availability_table,
                "marker": cuts.marker,
                "distribution": marker.distribution,
                "baseline": cuts.baseline,
                "balance": balance,
                "coding": coding_table,
                "categories": _nothing,
                "gain": gain.gain,
                "zones": zones.zones,
                "fifths": zones.fifths,
                "arm_outcomes": gain.arm_outcomes,
                "zone_outcomes": gain.zone_outcomes,
                "trade_off": zones.trade_off,
                "trade_off_curves": gain.trade_off,
                "tests": cuts.tests,
                "profile": marker.profile,
                "sides": cuts.sides,
                "robustness": decision.robustness,
                "outcomes": groups.outcomes,
                "roc": roc,
                "accuracy": prognosis.accuracy,
                "covariates": prognosis.added,
                "competing": design.competing,
                "arms": design.arms_apart,
                "trials": design.trials,
                "smooth": marker.smooth,
                "forest": groups.forest,
                "cuts": cuts.named_cuts,
                "band_outcomes": band_outcomes,
                "overall": cuts.overall,
                "other_columns": crossed,
                "next_trial": decision.next_trial,
                "residuals": marker.residuals,
                "methods": methods,
            },
            key_figures=_key_figure,
            in_short=in_short,
            brief=in_a_brief,
            short_methods=short_methods,
            summary=(
                "zones",
                "sides",
                "robustness",
                "accuracy",
                "covariates",
                "competing",
                "arms",
                "trials",
            ),
            early=("sides",),
        )
    )

    def zones(self, data: pd.DataFrame) -> "pd.Series[str]":
        """The zone in which each row's biomarker lies. It is missing where the biomarker is.

        >>> import threshold_nb as tnb
        >>> keys = {"time": "months", "event": "death", "arm": "arm", "control": "Placebo"}
        >>> trial = tnb.demo_trial()
        >>> result = tnb.CutPoint(**keys, event_is="bad", biomarker="marker").fit(trial)
        >>> result.zones(trial.nlargest(1, "marker")).tolist()
        ['benefit shown']
        """
        fit = self._fit
        if fit.zones is None:
            raise InputError(f"{why_no_zones(fit)} Read the findings for what the data do show.")
        column = new_data(data).column(fit.marker.name, "biomarker")
        vocabulary = fit.marker.vocabulary
        ranking = Ranking(fit.settings.beyond_limit, vocabulary.order)
        values = ranking.read_again(column, vocabulary)
        kinds = pd.Categorical(fit.zones.kinds_of(values), ZONES)
        return pd.Series(kinds, data.index, name="zone").mask(pd.isna(values))


_OF_ANY_BIOMARKER = ("rows", "follow_up", "availability", "marker", "baseline", "balance", "coding")


class CategoriesResult(CutPointResult):
    """The result for a biomarker of unordered categories. The displays of a cut are empty."""

    _of_a_cut = CutPointResult._presentation.displays
    _presentation = Presentation(
        title=title,
        findings=categories.findings,
        warnings=categories.warnings,
        displays={
            **dict.fromkeys(_of_a_cut, _nothing),
            **{name: shown for name, shown in _of_a_cut.items() if name in _OF_ANY_BIOMARKER},
            "categories": lambda fit: [
                *category_figures.forest(fit),
                *each_category(fit),
                *each_trial(fit),
                *category_figures.outcomes(fit),
            ],
            "overall": cuts.overall,
            "other_columns": crossed,
            "methods": categories.methods,
        },
        key_figures=lambda fit: ("categories",),
        short_methods=short_methods,
        summary=("categories",),
    )
