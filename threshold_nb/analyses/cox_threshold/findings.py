"""What the numbers say, in sentences that follow the tests."""

from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.analyses.cox_threshold.estimates import subgroup_rows
from threshold_nb.analyses.cox_threshold.thresholds import Threshold
from threshold_nb.data.wording import listed
from threshold_nb.displays import formats
from threshold_nb.displays.display import Prose

if TYPE_CHECKING:
    from threshold_nb.analyses.cox_threshold.result import CoxThresholdResult as Result


def findings(result: "Result") -> Prose:
    paragraphs = [_standing(result)]
    if not result.converged:
        verdict = "The model could not be fitted soundly. Draw no conclusion from its estimates."
        return Prose([*paragraphs, ("No result.", verdict)], result.warnings)
    paragraphs.append(("Evidence.", _evidence(result)))
    for each in result._thresholds:
        if each.profile:
            paragraphs.append(("Threshold.", _location(result, each)))
        paragraphs.append(("Effect on each side.", _effects(result, each)))
    return Prose(paragraphs, result.warnings)


def _standing(result: "Result") -> tuple[str, str]:
    size = f"It has {result.n:,} subjects and {result.events:,} events."
    planned = "was prespecified" if result.analysis.prespecified else "was not prespecified"
    if result._found.profiles:
        return "Exploratory.", (
            f"The analysis {planned}, {'but' if result.analysis.prespecified else 'and'} its "
            f"threshold was chosen from these data, so it needs confirming in others. {size}"
        )
    lead = "Prespecified." if result.analysis.prespecified else "Exploratory."
    return lead, f"The analysis {planned}, and its threshold was fixed in the settings. {size}"


def _rejects(result: "Result", name: str) -> bool:
    return bool(result._found.tests[name].p <= 1 - result.analysis.confidence + 1e-12)


def _p(result: "Result", name: str) -> str:
    test = result._found.tests[name]
    return f"{name} test, {formats.p_equals(test.p, test.resamples)}"


def _evidence(result: "Result") -> str:
    arms, headline = result._set.arms, result._headline
    markers = listed([each.subject for each in result._thresholds], 20, "or")
    claim = f"the {f'effect of {arms.contrast}' if arms else 'hazard'} depends on {markers}"
    if np.isnan(result._found.tests[headline].p):
        return f"No test that allows for the search was made, so it is not shown that {claim}."
    allowing = ", allowing for the search" * bool(result._found.profiles)
    if not _rejects(result, headline):
        text = f"No threshold is supported: there is no clear evidence that {claim}"
        text += f" ({_p(result, headline)}{allowing})."
        if arms and _rejects(result, "biomarker"):
            text += f" The outcome itself is related to {markers} ({_p(result, 'biomarker')})."
        return text
    text = f"There is evidence that {claim} ({_p(result, headline)}{allowing}). "
    if _rejects(result, "threshold"):
        return text + (
            "The relation with the hazard is not a straight line "
            f"({_p(result, 'threshold')}). That "
            "fits a threshold, though a smooth curve would give the same result."
        )
    if np.isnan(result._found.tests["threshold"].p):
        return text.strip()
    return text + (
        f"But a straight line is not ruled out ({_p(result, 'threshold')}), so the data do not "
        "establish that the change comes at a threshold."
    )


def _location(result: "Result", each: Threshold) -> str:
    level = formats.percent(result.analysis.confidence)
    text = f"The best fit is at {each.label} = {each.text} ({level} interval {each.interval_text})."
    if each.bend.is_index:
        first = result._found.fitted.cut_number(each.number) - len(each.markers)
        weights = zip(result._found.fitted.values[first:], each.markers, strict=False)
        formula = "".join(
            f" {'−' if w < 0 else '+'} {formats.significant(abs(w) * (abs(w) > 1e-100))} × "
            f"{m.transformed_label}"
            for w, m in weights
        )
        text += f" The index is{formula.removeprefix(' +')}."
    if each.open_ends:
        text += (
            " The interval runs to the end of the search range: the position is poorly determined."
        )
    if result._found.tests[result._headline].p > 0 and not _rejects(result, result._headline):
        text += " A search finds a best value even in noise; this one should not guide treatment."
    return text


def _effects(result: "Result", each: Threshold) -> str:
    level, arms = formats.percent(result.analysis.confidence), result._set.arms
    pairs, parts = subgroup_rows(result, each), []
    for row, _ in pairs:
        limits = f"{level} CI {formats.ratio(row.lower)} to {formats.ratio(row.upper)}"
        ratio = (
            "not estimable ("
            if np.isnan(row.estimate)
            else f"{formats.ratio(row.estimate)} ({limits}; "
        )
        parts.append(f"{ratio}{row.n:,} subjects) for {row.group}")
    text = f"The hazard ratio{f' of {arms.contrast}' if arms else ''} is {', and '.join(parts)}."
    if not each.profile:
        return text
    text += f" {'These intervals ignore' if arms else 'This interval ignores'} the search."
    if corrected := [formats.ratio(row.estimate) for _, row in pairs if row]:
        text += (
            f" Corrected for optimism, the {'ratios are' if arms else 'ratio is'} "
            f"{listed(corrected)}."
        )
    return text
