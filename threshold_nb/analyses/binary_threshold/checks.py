"""The biomarker, its error and its cuts, as the settings and the data make them; or a refusal."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import erf

from threshold_nb.analyses.base.settings import endpoint_set
from threshold_nb.analyses.binary_threshold.settings import BinaryThresholdSettings, marker_columns
from threshold_nb.analyses.shared.checks import check_fixed, check_range, check_spread
from threshold_nb.analyses.shared.locking.validity import check_locked_cut
from threshold_nb.analyses.shared.markers import given_cut, rounded_among
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.data.subjects.biomarkers import Biomarker
from threshold_nb.data.subjects.covariates import check_distinct
from threshold_nb.displays import formats
from threshold_nb.endpoints.response import ResponseSet
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.binary_threshold.data import FEWEST_ABOVE, candidates
from threshold_nb.errors import InputError
from threshold_nb.phrasing import listed, quoted
from threshold_nb.wording import KEY, column_named

_QUINTILES = (0.2, 0.4, 0.6, 0.8)


def prepare(settings: BinaryThresholdSettings, data: Dataset) -> ResponseSet:
    """The analysis set, once its biomarker, error and cuts have passed every check."""
    markers = dict.fromkeys(marker_columns(settings), settings.transform)
    analysed = endpoint_set(settings, data, biomarkers=markers)
    MarkerCuts.of(settings, analysed)
    subjects = analysed.subjects
    doubts = [*subjects.doubts, *_unlike_readings(list(subjects.biomarkers.values()))]
    return replace(analysed, subjects=replace(subjects, doubts=doubts))


def _unlike_readings(markers: list[Biomarker]) -> Iterator[Doubt]:
    """Repeats whose means are over half a standard deviation apart may be in different units."""
    table = np.array([marker.transformed for marker in markers])
    means = table.mean(axis=1)
    if np.ptp(means) <= table.mean(axis=0).std() / 2:
        return
    first, last = (markers[place] for place in sorted([means.argmin(), means.argmax()]))
    sign = (
        f"The readings differ steadily: {quoted(first.name)} averages {first.values.mean():.3g}, "
        f"and {quoted(last.name)} {last.values.mean():.3g}."
    )
    yield Doubt("mixed-units", last.name, sign, "If their units differ, convert one of them.")


@dataclass(frozen=True)
class MarkerCuts:
    """The biomarker, its error and its cuts, with conversions between their scales.

    The engine's treatment acts above a cut. For one that acts below, its scale is mirrored.
    """

    marker: Biomarker  # with repeat readings, their mean
    sign: int  # the engine's readings are this times the transformed ones
    sigma: float  # the error's standard deviation, on the transformed scale; 0 if there is none
    cutpoints: list[float]  # of the joint tests, ascending, in the biomarker's own units
    # The candidate thresholds on the engine's scale, by size of error; none if it is fixed.
    searched: dict[float, Floats]
    given: tuple[float, ...]  # the cuts that the user wrote

    @classmethod
    def of(cls, settings: BinaryThresholdSettings, analysed: ResponseSet) -> Self:
        """The cuts that the settings give in these data. Any that cannot be used is refused."""
        subjects = analysed.subjects
        marker, sigma = _measured(settings, subjects)
        _check_covariates(analysed, marker)
        cuts = cls(marker, 1 if settings.direction == "above" else -1, sigma, [], {}, ())
        if settings.threshold is not None:
            check_locked_cut(settings, marker)
            check_fixed(marker, settings.threshold)
            cuts._check_acting(subjects, settings.threshold, "threshold")
            _check_heaps(marker, sigma, settings.threshold)
            cutpoints = sorted(settings.cutpoints or [settings.threshold])
            given = (settings.threshold, *cutpoints)
            return replace(cuts, cutpoints=cutpoints, given=given)._checked(subjects)
        check_range(marker, settings.search_range, settings.search_quantiles, step=True)
        low, high = np.quantile(marker.transformed, settings.search_quantiles)
        if settings.search_range:
            low, high = map(marker.cut_from_units, settings.search_range)
        if cuts.sign < 0:
            low, high = -high, -low
            if settings.search_range:  # a reading at the top of the range is itself a cut to try
                low, high = (cuts.placed(end, 0.0) for end in settings.search_range[::-1])
        searched = {
            error_sd: candidates(cuts.readings, subjects.treated, low, high, error_sd)
            for error_sd in (sigma, 0.0)
        }
        quintiles = map(marker.cut_in_units, np.quantile(marker.transformed, _QUINTILES))
        # Of quintiles that make the same two groups, the last stands for them all.
        distinct = {int((marker.values > cut).sum()): cut for cut in quintiles}.values()
        usable = [cut for cut in distinct if cuts._empty_arm(subjects, cut) is None]
        usable = [cut for cut in usable if not cuts.acting(cut).all()]
        if not len(searched[0.0]):
            raise InputError(
                f"No threshold in the search range has {FEWEST_ABOVE} subjects of each arm "
                f"{cuts.side} it. {'Lower' if cuts.sign > 0 else 'Raise'} {KEY.search_range} or "
                f"{KEY.search_quantiles}, or fix a threshold."
            )
        cutpoints = sorted(settings.cutpoints) or usable or [cuts.value(searched[0.0][0])]
        cuts = replace(cuts, cutpoints=cutpoints, searched=searched, given=settings.cutpoints)
        return cuts._checked(subjects)

    def threshold_place(self, settings: BinaryThresholdSettings, engine_cut: float) -> float:
        """The reported threshold on the transformed scale: the fixed one, or the engine's."""
        if settings.threshold is None:
            return self.unmirrored(engine_cut)
        return self.marker.cut_from_units(settings.threshold)

    @property
    def side(self) -> str:
        """Where the treatment acts, as in "above the threshold"."""
        return "above" if self.sign > 0 else "at or below"

    @property
    def other_side(self) -> str:
        """Where the model allows the treatment no effect, in the same words as `side`."""
        return "at or below" if self.sign > 0 else "above"

    @property
    def readings(self) -> Floats:
        """Each row's reading on the engine's scale: transformed, and perhaps mirrored."""
        return self.sign * self.marker.transformed

    def acting(self, cut: float) -> Flags:
        """The rows that read on the treatment's side of a cut in the biomarker's own units."""
        return np.asarray((self.marker.values > cut) == (self.sign > 0))

    def placed(self, cut: float, sigma: float) -> float:
        """A cut in the biomarker's own units, on the engine's scale."""
        if np.isinf(cut):  # there is no cut, and the treatment acts on everyone
            return -np.inf
        place = self.marker.cut_from_units(cut)
        if self.sign > 0:
            return place
        w = self.marker.transformed
        following = float(w.min(where=w > place, initial=np.inf))
        tied = (w == place).any()
        if not sigma:
            return -following
        return -(place + following) / 2 if tied and following < np.inf else -place

    def value(self, place: float) -> float:
        """A cut on the engine's scale, in the biomarker's own units."""
        return self.marker.cut_in_units(self.unmirrored(place))

    def unmirrored(self, place: float) -> float:
        """A cut on the engine's scale, on the biomarker's transformed one.

        The engine does not act on a reading at its cut, whereas "at or below" would. So a mirrored
        cut that falls on a reading is moved to the reading before it.
        """
        w = self.marker.transformed
        if self.sign < 0 and (w == -place).any():
            return float(w.max(where=w < -place, initial=w.min()))
        return self.sign * place

    def _checked(self, subjects: Subjects) -> Self:
        for cut in self.cutpoints:
            self._check_acting(subjects, cut, "cutpoints")
        if all(self.acting(cut).all() for cut in self.cutpoints):
            raise InputError(
                f"{KEY.cutpoints} leaves nobody {'below' if self.sign > 0 else 'above'}: "
                f"{_extent(self.marker)}. Give cuts in the column's own units, before any "
                "transform."
            )
        return self

    def _empty_arm(self, subjects: Subjects, cut: float) -> int | None:
        sizes = np.bincount(subjects.arm[self.acting(cut)], minlength=2)
        return None if sizes.all() else int(sizes.argmin())

    def _check_acting(self, subjects: Subjects, cut: float, key: str) -> None:
        arm = self._empty_arm(subjects, cut)
        if arm is not None:
            assert subjects.arms
            who = f" in arm {quoted(subjects.arms.names[arm])}" if self.acting(cut).any() else ""
            raise InputError(
                f"Nobody{who} is {self.side} the cut {cut:g} in {KEY(key)}: "
                f"{_extent(self.marker)}. Give a {'lower' if self.sign > 0 else 'higher'} cut, in "
                "the column's own units."
            )

    def text(self, cut: float) -> str:
        """A cut in the biomarker's own units, with the digits that give the same two groups."""
        if not np.isfinite(cut):
            return formats.NOT_ESTIMABLE
        if cut in self.given:
            return given_cut(cut, self.marker)
        return formats.threshold(cut, *self.marker.values_around(self.marker.values > cut))

    def rounded(self, value: float) -> str:
        """A limit as text. Unlike a cut, it need not fall between the same two readings."""
        return rounded_among(value, self.marker.values.std())


def _measured(settings: BinaryThresholdSettings, subjects: Subjects) -> tuple[Biomarker, float]:
    """The biomarker that is modelled, and the standard deviation of its error."""
    markers = list(subjects.biomarkers.values())
    for column in markers:
        check_spread(column)
    marker = markers[0]
    sigma = settings.error_sd or 0.0
    if settings.readings:
        marker, sigma = _pooled(markers)
        check_spread(marker)
    spread = marker.transformed.std(ddof=1)
    if sigma >= spread:
        source = "The readings' error" if settings.readings else KEY.error_sd
        raise InputError(
            f"{source} is {sigma:.3g}, but the standard deviation of {marker.transformed_label} is "
            f"only {spread:.3g}, so nothing would be left of the true biomarker. "
            + (
                "Check that the columns are repeats of one measurement."
                if settings.readings
                else "Give the error on the transformed scale, as a standard deviation."
            ),
            key="readings" if settings.readings else "error_sd",
        )
    return marker, sigma


def _pooled(markers: list[Biomarker]) -> tuple[Biomarker, float]:
    """The mean reading and its error. A steady difference between the columns is not error."""
    table = np.array([marker.transformed for marker in markers])
    first = markers[0]
    k, n = table.shape
    mean = table.mean(axis=0)
    residuals = (table - mean) - (table - mean).mean(axis=1, keepdims=True)
    sigma = float(np.sqrt((residuals**2).sum() / ((k - 1) * (n - 1) * k)))
    if sigma < 1e-9 * mean.std():
        raise InputError(
            f"The columns in {KEY.readings} agree exactly, so they are not repeat measurements. "
            f"Name one as {KEY.biomarker}."
        )
    kind = {"none": "mean", "log1p": "back-transformed mean"}.get(first.transform, "geometric mean")
    name = f"{kind} of {listed([marker.name for marker in markers])}"
    label = f"{kind} of {listed([marker.label for marker in markers])}"
    beyond = np.any([marker.beyond for marker in markers], axis=0)
    return replace(first, name=name, label=label, values=first.backward(mean), beyond=beyond), sigma


def _check_covariates(analysed: ResponseSet, marker: Biomarker) -> None:
    subjects = analysed.subjects
    responded = analysed.outcome.responded
    names = subjects.base_names
    if marker.name in names and marker.transform == "none":
        raise InputError(
            f"The model already has a straight line in {quoted(marker.name)}. Remove it from "
            f"{KEY.covariates}."
        )
    check_distinct(np.vstack([subjects.base, marker.transformed]), [*names, marker.name])
    for column, level, rows in subjects.levels(with_arm=False):
        if responded[rows].all() or not responded[rows].any():
            who = "everybody" if responded[rows].any() else "nobody"
            raise InputError(
                f"At level {quoted(level)} of column {column_named(column)} {who} responded, so "
                "its coefficient would be infinite. Merge that level with another, or leave it "
                f"out with {KEY.where}."
            )


def heaps(marker: Biomarker, sigma: float) -> list[tuple[float, int]]:
    """Values, with their counts, that more subjects share than rounding and error would give."""
    if not sigma:
        return []
    places, first, counts = np.unique(marker.transformed, return_index=True, return_counts=True)
    most = len(marker.values) * erf(np.gradient(places) / (sigma * 8**0.5))
    is_heap = counts > np.maximum(most + 3 * most**0.5 + 3, 0.05 * len(marker.values))
    return list(zip(marker.values[first[is_heap]].tolist(), counts[is_heap].tolist(), strict=True))


def heaps_near(marker: Biomarker, sigma: float, cut: float) -> list[tuple[float, int]]:
    """The heaps within 2 sigma of a cut, which the correction would share between its sides."""
    return [
        (value, count)
        for value, count in heaps(marker, sigma)
        if np.ptp(marker.forward(np.array([value, cut]))) < 2 * sigma
    ]


def _check_heaps(marker: Biomarker, sigma: float, threshold: float) -> None:
    near = heaps_near(marker, sigma, threshold)
    if near:
        value, count = near[0]
        raise InputError(
            f"Column {column_named(marker.name)} is exactly {value:g} in {count:,} subjects, which "
            f"a normal error of {sigma:.3g} could not produce, and the threshold is near that "
            "value. Analyse the readings as they are, with no error."
        )


def _extent(marker: Biomarker) -> str:
    return f"{quoted(marker.name)} runs from {marker.values.min():g} to {marker.values.max():g}"
