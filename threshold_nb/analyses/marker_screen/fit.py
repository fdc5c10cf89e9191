"""Run the screen, and work out every number that is reported."""

from dataclasses import dataclass, replace
from math import isnan, nan
from typing import Any, Literal

import numpy as np

from threshold_nb.analyses.base.fit import Fit
from threshold_nb.analyses.base.weights import Confounder, weighted
from threshold_nb.analyses.cut_point.checks.cuts import cut_text, range_of
from threshold_nb.analyses.cut_point.checks.screened import digest_of
from threshold_nb.analyses.cut_point.fit.comparisons import Comparer, Comparison
from threshold_nb.analyses.marker_screen.checks import ScreenSet, Source
from threshold_nb.analyses.marker_screen.settings import MarkerScreenSettings
from threshold_nb.analyses.shared.sides import (
    compared_at,
    named_sides,
    panels_at,
    plot_of,
)
from threshold_nb.data.subjects.analysed import Groups
from threshold_nb.data.subjects.ranked import Ranking
from threshold_nb.data.subjects.vocabulary import Vocabulary
from threshold_nb.displays import formats
from threshold_nb.endpoints.endpoint import Endpoint
from threshold_nb.endpoints.groups import Plot
from threshold_nb.endpoints.scales import Scale
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.cut_point.regressions import FEWEST_TO_SEARCH
from threshold_nb.engine.marker_screen.marker import FEWEST_EVENTS, Best, Problem
from threshold_nb.engine.marker_screen.screen import Screen, screen
from threshold_nb.engine.resampled import critical_value
from threshold_nb.engine.resampling import Job
from threshold_nb.results.estimates import Estimate

_DRAWN = 3  # the best markers, whose outcomes are drawn
_REASONS = {
    Problem.NO_VALUES: "It has no value in the subjects analysed.",
    Problem.CONSTANT: "It has only one value.",
    Problem.NO_CUT: "It has no cut in the range searched. Widen search_quantiles.",
    Problem.RARE: f"Nearly all its values are the same, and the rest have under {FEWEST_EVENTS} "
    "subjects, or events, responders or non-responders.",
    Problem.INCOMPARABLE: "No cut in it lets the arms be compared on both sides.",
    Problem.TOO_FEW: "Its subjects, or their events or responses, are too few for the model.",
    Problem.SMALL_ARM: f"Under {FEWEST_TO_SEARCH} subjects of one arm have a value of it.",
    Problem.NO_FIT: "Its model could not be fitted, or the covariates already make its cuts.",
}


@dataclass(frozen=True)
class Marker:
    """A row of the whole table. With no arm, the one effect is of the upper side."""

    biomarker: str
    n: int  # the subjects who have a value
    threshold: float = nan
    statistic: float = nan  # the largest |Z|
    p: float = nan  # allowing for its own cuts
    p_family: float = nan  # allowing for every cut of every biomarker
    q: float = nan  # the false discovery rate of a list that ends here
    n_upper: int | None = None
    effect_lower: float = nan  # as it is shown: a ratio is not logged
    effect_upper: float = nan
    z: float = nan  # the statistic, with its sign
    tested_statistic: float = nan  # what the p-values are of
    cuts: int = 0  # that were tried
    reason: str = ""  # why it was not searched


@dataclass(frozen=True)
class Drawn:
    """One of the best few biomarkers, with what the figure of its outcomes needs."""

    marker: Marker
    column: str  # the name of the one that it comes from
    vocabulary: Vocabulary
    sides: list[Comparison]  # the arms on each side; with no arm, upper against lower
    plot: Plot


@dataclass(frozen=True, kw_only=True, eq=False)
class MarkerScreenFit(Fit):
    """Every biomarker's best cut and p-values, and the groups of the best few."""

    settings: MarkerScreenSettings
    outcome: Endpoint
    sources: dict[str, Source]  # of the biomarkers that could be read, by name
    compares_hazards: bool  # it has arms and a time to an event, so its multipliers are normal
    markers: list[Marker]  # the best first, and those that were not searched last
    results: dict[str, Best]  # the engine's, by marker
    drawn: list[Drawn]  # the best few; empty if none could be searched
    critical_value: float  # the statistic that a marker must pass; NaN if there were too few draws
    screen: Screen

    @property
    def scale(self) -> Scale:
        return self.outcome.scale

    @property
    def verdict(self) -> Literal["no_result", "untested", "no_sign", "found"]:
        """Whether any biomarker stands out; or that none could be searched, or tested."""
        if not self.converged:
            return "no_result"
        if isnan(self.critical_value):
            return "untested"
        return "found" if self.standing_out else "no_sign"

    def label(self, marker: Marker) -> str:
        """What a report calls this biomarker: its column's label, with any category."""
        source = self.sources.get(marker.biomarker)
        if source:
            return source.label
        labels = (column.label for column in self.subjects.used if column.name == marker.biomarker)
        return next(labels, marker.biomarker)

    def one_for_each_column(self, markers: list[Marker]) -> list[Marker]:
        """The first of these markers from each column: categories with no order give several."""
        firsts: dict[str, Marker] = {}
        for marker in markers:
            source = self.sources.get(marker.biomarker)
            firsts.setdefault(source.column.name if source else marker.biomarker, marker)
        return list(firsts.values())

    @property
    def searched(self) -> list[Marker]:
        """The markers that have a statistic, the best first."""
        return [marker for marker in self.markers if not marker.reason]

    @property
    def passed_over(self) -> list[Marker]:
        """The markers that could not be searched, each of which has a `reason`."""
        return [marker for marker in self.markers if marker.reason]

    @property
    def standing_out(self) -> list[Marker]:
        """The markers whose family-wise p-value is at most `alpha`, the best first."""
        return [marker for marker in self.markers if marker.p_family <= self.alpha]

    @property
    def discoveries(self) -> int:
        """How many markers are within a false discovery rate of `alpha`."""
        return sum(marker.q <= self.alpha for marker in self.markers)

    @property
    def typical_n(self) -> int:
        """The median, over the searched markers, of how many subjects have a value."""
        return int(np.median([marker.n for marker in self.searched] or [self.subjects.count()]))

    @property
    def grouping_strata(self) -> dict[str, list[str]]:
        """For each column of strata, the biomarkers whose tests took it as a covariate."""
        names: dict[str, list[str]] = {}
        for marker in self.searched:
            for place in self.results[marker.biomarker].grouped_by:
                names.setdefault(self.subjects.strata.labels[place], []).append(self.label(marker))
        return names

    def digest(self, marker: Marker) -> str | None:
        """A digest by which an analysis of this biomarker in full knows that its data are the same.

        None if it was not searched.
        """
        if marker.reason:
            return None
        source = self.sources[marker.biomarker]
        ranking = Ranking(
            self.settings.beyond_limit,
            source.read.vocabulary.order,
            threshold=self.settings.threshold,
        )
        values = ranking.read(source.column.take(self.subjects.rows)).values
        return digest_of(self.subjects, self.outcome, values)

    def _cut(self, marker: Marker) -> "_Cut":
        return _Cut(
            self.settings, self.sources[marker.biomarker], marker, self.results[marker.biomarker]
        )

    def cut_text(self, marker: Marker) -> str:
        """A searched marker's best cut, as a table gives it."""
        return self._cut(marker).text

    def side_names(self, marker: Marker) -> list[str]:
        """The names of the lower and the upper side of a searched marker's best cut."""
        return self._cut(marker).sides(self.sources[marker.biomarker].column.label)

    def by_chance(self) -> Floats:
        """The statistic expected at each rank, if all the markers are noise."""
        count = len(self.searched)
        return self.screen.null_quantiles((np.arange(count) + 0.5) / count)

    def sections(self) -> dict[str, Any]:
        counts = {"markers": len(self.markers), "searched": len(self.searched)}
        counts |= {"found": len(self.standing_out), "discoveries": self.discoveries}
        sides = (side for drawn in self.drawn for side in drawn.sides)
        return {
            "compare": self.settings.compare,
            "screen": counts
            | {"not_searched": len(self.passed_over), "critical": self.critical_value},
            "groups": [entry for side in sides for entry in side.entries()],
            "markers": self.markers,
        } | self._competition()

    def _competition(self) -> dict[str, Any]:
        sides = self.drawn[0].sides if self.drawn else []
        entries = [side.competition.entry(side.name) for side in sides if side.competition]
        return {"competition": entries} if entries else {}


def fit_model(settings: MarkerScreenSettings, analysed: ScreenSet, job: Job) -> MarkerScreenFit:
    """Screen the biomarkers, rank them, and compare the groups of the best few."""
    screened = screen(
        analysed.trial,
        analysed.markers,
        range_of(settings, settings.threshold),
        settings.grid,
        settings.resamples,
        settings.seed,
        job,
    )
    scale = analysed.outcome.scale
    p_values = np.array([screened.p, screened.p_family, screened.q]).T.tolist()
    markers = [
        _marker(settings, scale, *of_marker)
        for of_marker in zip(analysed.names, screened.best, p_values, strict=True)
    ]
    markers += [Marker(name, 0, reason=why) for name, why in analysed.unread]
    # Rounding keeps markers with the same groups in the order of their names, on any machine.
    markers.sort(key=lambda m: (1 if m.reason else -round(m.tested_statistic, 9), m.biomarker))
    results = dict(zip(analysed.names, screened.best, strict=True))
    best = markers[0]
    test = {"name": "screen", "statistic": best.statistic, "p": best.p_family}
    drawn = [
        _drawn(
            analysed,
            _Cut(settings, analysed.sources[marker.biomarker], marker, results[marker.biomarker]),
        )
        for marker in markers[:_DRAWN]
        if not marker.reason
    ]
    estimates = [
        Estimate("threshold", f"Cut in {best.biomarker}", "biomarker", None, None, best.threshold)
    ]
    for side in drawn[0].sides if drawn else ():
        row = side.effect  # its interval and its p-value would allow for no search
        estimates.append(Estimate(row.term, row.label, row.scale, row.group, None, row.estimate))
    return MarkerScreenFit(
        settings=settings,
        subjects=analysed.subjects,
        outcome=analysed.outcome,
        estimates=estimates,
        tests=[test | {"resamples": settings.resamples}],
        headline="screen",
        converged=not best.reason,
        sources=analysed.sources,
        compares_hazards=analysed.trial.compares_hazards,
        markers=markers,
        results=results,
        drawn=drawn,
        critical_value=critical_value(screened.largest, settings.confidence) if drawn else nan,
        screen=screened,
    )


def _marker(
    settings: MarkerScreenSettings, scale: Scale, name: str, best: Best, p_values: list[float]
) -> Marker:
    if best.problem == Problem.NO_CUT and settings.threshold is not None:
        return Marker(name, best.n, reason="All its values lie on one side of the threshold.")
    if best.problem == Problem.NO_CUT and settings.search_range:
        return Marker(name, best.n, reason="It has no cut within search_range.")
    if best.problem:
        return Marker(name, best.n, reason=_REASONS[best.problem])
    cut = best.between[settings.compare == ">="]
    lower, upper = [nan, *(scale.shown(effect.estimate) for effect in best.effects)][-2:]
    p, p_family, q = p_values
    return Marker(
        biomarker=name,
        n=best.n,
        threshold=cut if settings.threshold is None else settings.threshold,
        statistic=abs(best.z),
        p=p,
        p_family=p_family,
        q=q,
        n_upper=best.n_above,
        effect_lower=lower,
        effect_upper=upper,
        z=best.z,
        tested_statistic=best.tested,
        cuts=best.cuts,
    )


@dataclass(frozen=True)
class _Cut:
    """A biomarker's best cut, in words."""

    settings: MarkerScreenSettings
    source: Source
    marker: Marker
    best: Best

    @property
    def vocabulary(self) -> Vocabulary:
        vocabulary = self.source.read.vocabulary
        column = self.source.column
        if self.best.has_two_values:
            return vocabulary.among(np.array(self.best.between), column)
        return vocabulary

    @property
    def _number(self) -> str:
        """With the digits that give back its groups."""
        if self.settings.threshold is not None:
            return formats.significant(self.settings.threshold, 14)
        return cut_text(*self.best.between, inclusive=self.settings.compare == ">=")

    @property
    def text(self) -> str:
        """Short, for a table. Between categories, the upper side's comes after a bar."""
        words = self.vocabulary.words
        if not self.vocabulary.has_categories:
            return words.get(self.marker.threshold, self._number)
        lower, upper = (words[value] for value in self.best.between)
        return f"{'the rest' if self.source.category else lower} | {upper}"

    def sides(self, label: str) -> list[str]:
        inclusive = self.settings.compare == ">="
        return named_sides(label, self.vocabulary, self.marker.threshold, self._number, inclusive)


def _drawn(analysed: ScreenSet, cut: _Cut) -> Drawn:
    settings = cut.settings
    marker = cut.marker
    column = cut.source.column
    subjects = analysed.subjects
    outcome = analysed.outcome
    values = analysed.markers[analysed.names.index(marker.biomarker)]
    above = values >= marker.threshold if settings.compare == ">=" else values > marker.threshold
    rows = (~above & ~np.isnan(values), above)

    def sides_called(name: str) -> Groups:
        return list(zip(cut.sides(name), rows, strict=True))

    subjects = weighted(subjects, Confounder(cut.source.label, values, is_marker=True))
    comparer = Comparer(replace(analysed, subjects=subjects), analysed.trial, settings.confidence)
    compared = compared_at(subjects, sides_called(column.name))
    sides = [comparer.between("", name, pair, absolute=True) for name, pair in compared]
    panels = panels_at(subjects, sides_called(column.label))
    return Drawn(marker, column.name, cut.vocabulary, sides, plot_of(subjects, outcome, panels))
