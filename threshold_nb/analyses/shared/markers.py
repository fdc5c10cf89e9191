"""A biomarker on an axis or in a sentence: placed on its transformed scale, read in its units."""

import numpy as np

from threshold_nb.data.subjects.biomarkers import Biomarker
from threshold_nb.displays import formats
from threshold_nb.displays.ticks import round_ratios, round_values
from threshold_nb.engine.arrays import Floats


def axis_label(marker: Biomarker) -> str:
    """The biomarker's label, with the scale of its axis if that is transformed."""
    scales = {"none": "", "percentile": " (percentile scale)"}
    return marker.label + scales.get(marker.transform, " (log scale)")


def marker_ticks(marker: Biomarker, low: float, high: float, most: int) -> dict[float, str]:
    """Round values between two transformed ones: where each stands, and its text."""
    if marker.vocabulary.has_categories:
        return dict(marker.vocabulary.words)
    (first, last) = marker.backward(np.array([low, high]))
    shift = marker.transform == "log1p"
    values = round_values(first, last, most)
    if marker.transform == "percentile":
        spaced = marker.backward(np.linspace(low, high, most))
        values = np.unique([float(formats.significant(value)) for value in spaced])
    elif marker.transform != "none" and last + shift > 5 * (first + shift) and last > shift:
        values = np.append(np.zeros(int(shift)), round_ratios(max(first, shift), last, most + 1))
    ticks = ticks_within(marker.forward(values), values, low, high)
    for value, word in marker.vocabulary.words.items():  # a word stands at an end, and needs room
        (place,) = marker.forward(np.array([value])).tolist()
        ticks = {at: text for at, text in ticks.items() if abs(at - place) > (high - low) / 12}
        ticks[place] = word
    return ticks


def ticks_within(places: Floats, values: Floats, low: float, high: float) -> dict[float, str]:
    """The text of each of `values`, by its place, for those from `low` to `high` or just beyond."""
    shown = abs(places - (low + high) / 2) <= 0.52 * (high - low)
    texts = (formats.significant(value, 12) for value in values[shown])
    return dict(zip(places[shown].tolist(), texts, strict=True))


def given_cut(cut: float, marker: Biomarker, inclusive: bool = False) -> str:
    """A fixed cut as text, as it was written.

    One that a search left with many digits keeps only those that part the groups.
    """
    words = marker.vocabulary.cut_text(cut, inclusive)
    if words:
        return words
    text = formats.significant(cut, 14)
    if len(text) < 10:
        return text
    if not inclusive:
        return formats.threshold(cut, *marker.values_around(marker.values > cut))
    low, high = marker.values_around(marker.values >= cut)
    return formats.significant(-float(formats.threshold(-cut, -high, -low)), 14)


def up_to(low: float, following: float, spread: float) -> str:
    """As in `12 to just under 30`: from one observed value to a later one, which is left out."""
    texts = [rounded_among(value, min(spread, 3 * (following - low))) for value in (low, following)]
    return f"{texts[0]} to just under {texts[1]}"


def rounded_among(value: float, spread: float) -> str:
    """Three digits, and more if the other values, which have this spread, lie close to it."""
    extra = np.log10(abs(value) / spread) if spread and abs(value) > spread else 0
    return formats.significant(value, 3 + int(extra + 0.5))
