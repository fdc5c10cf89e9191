"""What has changed since a cut was locked, and whether that would make a confirmation hollow."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from threshold_nb.analyses.base.settings import AnalysisSettings
from threshold_nb.analyses.shared.discovery import Discovery, TrialSummary
from threshold_nb.analyses.shared.locking.division import Division
from threshold_nb.data.columns.column import text_of
from threshold_nb.data.keys import as_tuple
from threshold_nb.data.outcomes.names import usual_endpoint
from threshold_nb.displays import formats
from threshold_nb.engine import overlap
from threshold_nb.phrasing import folded, listed, quoted, toml_value

Reason = tuple[str, str]  # a clause for the answer, and the warning that explains it
_FIXED = ("method", "threshold", "compare", "direction", "shape", "better", "confidence")
_CODES = ("event_value", "response_value")
_WIDER = 2.5  # times the spread of the biomarker, either way, which suggests another unit


def locked_keys(settings: AnalysisSettings) -> dict[str, Any]:
    keys = settings.to_dict()
    return {key: keys[key] for key in (*_FIXED, *_CODES) if key in keys}


def sketches(division: Division) -> list[str]:
    """A checksum; a sketch by outcome, for subjects who are renumbered; and one by identifier."""
    marker, rest, identifier = division.subject_keys()
    found = [overlap.checksum(marker, rest), overlap.sketch(marker, rest)]
    return found if identifier is None else [*found, overlap.sketch(marker, identifier)]


def reasons(first: Discovery, division: Division, second: TrialSummary) -> Iterator[Reason]:
    """Why the second trial can neither confirm nor contradict the finding."""
    if first.sealed() != first:
        yield (
            "derived_from has been edited",
            "derived_from does not match its seal, so it has been edited. Lock the first result "
            "again.",
        )
    else:
        yield from _same_subjects(first, division)
    yield from _edited_keys(first.fixed, locked_keys(division.fit.settings))
    yield from _another_question(first.trial, second)
    yield from _another_scale(first.trial, second)


def remarks(first: Discovery, division: Division, second: TrialSummary) -> Iterator[str]:
    """Differences that only the user can judge."""
    before, keys = first.trial, locked_keys(division.fit.settings)
    pairs = [("biomarker", before.biomarker, second.biomarker)]
    if not (usual_endpoint(before.endpoint) and usual_endpoint(second.endpoint)):
        pairs.append(("endpoint", before.endpoint, second.endpoint))
    pairs += zip(("control arm", "treatment"), before.arms, second.arms, strict=False)
    changed = [
        f"the {what} is {quoted(now)}, and was {quoted(then)}"
        for what, then, now in pairs
        if folded(then) != folded(now)
    ]
    for key in _CODES:
        if first.fixed.get(key) != (tuple(keys[key]) if key in keys else None):
            changed.append(_change(key, first.fixed, keys))
    if changed:
        yield (
            f"Some names differ from the discovery's: {'; '.join(changed)}. They are taken to mean "
            "the same. If they do not, this is no confirmation."
        )
    if sorted(map(folded, before.adjusted_for)) != sorted(map(folded, second.adjusted_for)):
        now, then = (listed(each.adjusted_for) or "nothing" for each in (second, before))
        yield f"This analysis allows for {now}, and the discovery allowed for {then}."
    if abs(before.share_above - second.share_above) > 0.2:
        yield (
            f"The upper group has {formats.share(second.share_above)} of the subjects here, and "
            f"had {formats.share(before.share_above)} in the discovery. Check that the assay and "
            "the population are alike."
        )


def _same_subjects(first: Discovery, division: Division) -> Iterator[Reason]:
    marker, rest, identifier = division.subject_keys()
    checksum, *sketched = first.subjects
    if checksum == overlap.checksum(marker, rest):
        yield (
            "these are the data in which the cut was found",
            "These subjects have just the values of the discovery's. Give the locked plan another "
            "trial's data.",
        )
        return
    shared = max(
        overlap.shared_subjects(each, first.trial.n, marker, keys)
        for each, keys in zip(sketched, (rest, identifier), strict=False)
        if keys is not None
    )
    if shared:
        yield (
            "the two trials seem to share subjects",
            f"Roughly {formats.plain(float(f'{shared:.2g}'))} of these subjects seem to have been "
            "in the discovery too: far more of their values match than chance allows. Leave out "
            "those who were, with where.",
        )


def _edited_keys(then: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[Reason]:
    edited = [key for key in _FIXED if then.get(key) != now.get(key)]
    for key in _CODES:  # other codes may mean the same, but more or fewer of the same cannot
        old, new = ({*map(text_of, as_tuple(each.get(key, ())))} for each in (then, now))
        if old & new and old != new:
            edited.append(key)
    if edited:
        what = "the cut" if {"threshold", "compare"} & {*edited} else "the analysis"
        changes = "; ".join(_change(key, then, now) for key in edited)
        yield (
            f"{what} has been edited since it was locked",
            f"The locked settings have been edited: {changes}. Put them back, or remove "
            "derived_from.",
        )


def _change(key: str, then: Mapping[str, Any], now: Mapping[str, Any]) -> str:
    old, new = (toml_value(each[key]) if key in each else "not given" for each in (then, now))
    return f"{key} is {new}, and was {old}"


def _another_question(first: TrialSummary, second: TrialSummary) -> Iterator[Reason]:
    kinds = [usual_endpoint(each.endpoint) for each in (first, second)]
    if first.scale != second.scale or (all(kinds) and kinds[0] != kinds[1]):
        yield (
            "the endpoint is not the one that was locked",
            f"The endpoint here is {second.endpoint}, and the cut was locked for {first.endpoint}. "
            "Use that endpoint, or remove derived_from.",
        )
    swapped = zip(first.arms, second.arms[::-1], strict=False)
    if len(first.arms) != len(second.arms) or any(folded(a) == folded(b) for a, b in swapped):
        now, then = (" vs ".join(each.arms[::-1]) or "no arms" for each in (second, first))
        yield (
            "the arms are not compared as they were",
            f"This analysis compares {now}, and the discovery compared {then}. Check arm, control "
            "and treatment.",
        )


def _another_scale(first: TrialSummary, second: TrialSummary) -> Iterator[Reason]:
    """Neither trial's median may lie outside the other's middle 80%."""
    (low, _, median, _, high), (new_low, _, new_median, _, new_high) = (
        first.percentiles,
        second.percentiles,
    )
    spreads = np.array([high - low, new_high - new_low])
    is_moved = not (low <= new_median <= high and new_low <= median <= new_high)
    if is_moved or spreads.max() > _WIDER * spreads.min() > 0:
        now, then = (middle_of(each) for each in (second, first))
        yield (
            "the biomarker seems to be on another scale",
            f"Here {second.biomarker} has {now}. In the discovery it had {then}. Convert it to the "
            "discovery's units, or select the same kind of subject.",
        )


def middle_of(trial: TrialSummary) -> str:
    low, _, median, _, high = map(formats.significant, trial.percentiles)
    return f"a median of {median}, with 80% of its values from {low} to {high}"
