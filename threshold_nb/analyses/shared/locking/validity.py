"""What has changed since a cut was locked, and whether the second trial is then no real test.

Results call such a confirmation "hollow": its subjects are not new, or its question is another.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from threshold_nb.analyses.base.settings import AnalysisSettings
from threshold_nb.analyses.shared.discovery import UNLOCK, Discovery, TrialSummary, discovery_of
from threshold_nb.analyses.shared.locking.division import Division
from threshold_nb.analyses.shared.locking.subjects import Traces
from threshold_nb.cautions import Caution
from threshold_nb.data.columns.column import text_of
from threshold_nb.data.keys import as_tuple
from threshold_nb.data.outcomes.names import usual_endpoint
from threshold_nb.data.subjects.biomarkers import Biomarker
from threshold_nb.displays import formats
from threshold_nb.errors import InputError
from threshold_nb.fields import as_plain
from threshold_nb.phrasing import folded, listed, quoted, toml_value
from threshold_nb.wording import KEY, worded

Reason = tuple[str, str]  # a clause for the answer, and the warning that explains it
_FIXED = (
    "method",
    "threshold",
    "compare",
    "order",
    "direction",
    "shape",
    "better",
    "confidence",
    "landmark",
)
_CODES = ("event_value", "competing_value", "response_value")
_FEWEST = 15  # values, from which to judge a scale
_NO = {"0", "false", "no", "n"}
_WIDER = 2.5  # times the spread of the biomarker, either way, which suggests another unit
_ALIKE = 1.5  # times the spread of all its values, within which the unit is taken to be the same


def locked_keys(settings: AnalysisSettings) -> dict[str, Any]:
    """The keys that say what a finding is, as a lock stores them in `Discovery.fixed`."""
    keys = settings.to_dict()
    return {key: keys[key] for key in (*_FIXED, *_CODES, "event_is") if key in keys}


def reasons(
    first: Discovery, division: Division, second: TrialSummary, traces: Traces
) -> Iterator[Reason]:
    """Why the second trial can neither confirm nor contradict the finding."""
    if first.sealed() != first:
        yield (
            "derived_from has been edited",
            "derived_from does not match its seal, so it has been edited. Lock the first result "
            "again.",
        )
    else:
        yield from _same_subjects(first, traces)
    yield from _edits(first.fixed, locked_keys(division.fit.settings))
    yield from _another_question(first.trial, second)
    yield from _another_scale(first.trial, second)


def remarks(first: Discovery, division: Division, second: TrialSummary) -> Iterator[Caution]:
    """Warnings of the differences between the two trials that only the user can judge."""
    before = first.trial
    keys = locked_keys(division.fit.settings)
    pairs = [("biomarker", before.biomarker, second.biomarker)]
    if not (usual_endpoint(before.endpoint) and usual_endpoint(second.endpoint)):
        pairs.append(("endpoint", before.endpoint, second.endpoint))
    pairs += zip(("control arm", "treatment"), before.arms, second.arms, strict=False)
    if not second.has_categories and before.biomarker == second.biomarker:
        pairs += zip(
            ("lower side", "upper side"), before.side_names, second.side_names, strict=False
        )
    changed = [
        f"the {what} is {quoted(now)}, and was {quoted(then)}"
        for what, then, now in pairs
        if folded(then) != folded(now)
    ]
    for key in (key for key in _CODES if not _is_recoded(key, first.fixed, keys)):
        if first.fixed.get(key) != (tuple(keys[key]) if key in keys else None):
            changed.append(_change(key, first.fixed, keys))
    if changed:
        yield Caution(
            "confirmation",
            f"Some names differ from the discovery's: {'; '.join(changed)}. They are taken to mean "
            "the same. If they do not, this is no confirmation.",
        )
    if sorted(map(folded, before.adjusted_for)) != sorted(map(folded, second.adjusted_for)):
        now, then = (listed(trial.adjusted_for) or "nothing" for trial in (second, before))
        yield Caution(
            "confirmation", f"This analysis allows for {now}, and the discovery allowed for {then}."
        )
    is_known = None not in (before.file_conditions, second.file_conditions)
    here, there = (
        trial.all_conditions if is_known else trial.conditions for trial in (second, before)
    )
    here = tuple(condition for condition in here if condition != division.choice_of_trial)
    if sorted(here) != sorted(there):
        now, then = (listed(conditions) or "there is no condition" for conditions in (here, there))
        yield Caution(
            "confirmation",
            f"The rows are selected otherwise: here {now}, and in the discovery {then}. A subgroup "
            "that was picked after seeing these data confirms nothing.",
        )
    if abs(before.share_above - second.share_above) > 0.2:
        yield Caution(
            "confirmation",
            f"The upper group has {formats.share(second.share_above)} of the subjects here, and "
            f"had {formats.share(before.share_above)} in the discovery. Check that the assay and "
            "the population are alike.",
        )


def _same_subjects(first: Discovery, traces: Traces) -> Iterator[Reason]:
    if traces.are_those_of(first):
        yield (
            "these are the data in which the cut was found",
            "These subjects match the discovery's in their arms and outcomes. Give the locked "
            "plan another trial's data.",
        )
        return
    shared = traces.shared_with(first)
    if shared:
        yield (
            "the two trials seem to share subjects",
            f"Roughly {formats.plain(float(f'{shared:.2g}'))} of these subjects seem to have been "
            "in the discovery too: far more of their values match than chance allows. Leave out "
            "those who were, with where.",
        )


def edited_keys(then: Mapping[str, Any], now: Mapping[str, Any]) -> list[str]:
    """The locked keys whose meaning differs between two sets of `locked_keys`."""
    edited = [key for key in _FIXED if as_plain(then.get(key)) != as_plain(now.get(key))]
    # To say what the event is, or to leave that unsaid, changes only the words.
    if {then.get("event_is"), now.get("event_is")} == {"bad", "good"}:
        edited.append("event_is")
    return edited + [key for key in _CODES if _is_recoded(key, then, now)]


def _is_recoded(key: str, then: Mapping[str, Any], now: Mapping[str, Any]) -> bool:
    """Other codes may mean the same. More or fewer of the same cannot, and nor can yes and no."""
    old = {folded(text_of(code)) for code in as_tuple(then.get(key, ()))}
    new = {folded(text_of(code)) for code in as_tuple(now.get(key, ()))}
    is_reversed = key == "response_value" and bool(old & _NO) != bool(new & _NO)
    return is_reversed or bool(old & new and old != new)


def _edits(then: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[Reason]:
    edited = edited_keys(then, now)
    if edited:
        what = "the cut" if {"threshold", "compare", "order"} & {*edited} else "the analysis"
        changes = "; ".join(_change(key, then, now) for key in edited)
        yield (
            f"{what} has been edited since it was locked",
            worded(f"The locked settings have been edited: {changes}. Put them back, or {UNLOCK}."),
        )


def _change(key: str, then: Mapping[str, Any], now: Mapping[str, Any]) -> str:
    old, new = (toml_value(keys[key]) if key in keys else "not given" for keys in (then, now))
    return f"{KEY(key)} is {new}, and was {old}"


def _another_question(first: TrialSummary, second: TrialSummary) -> Iterator[Reason]:
    kinds = [usual_endpoint(trial.endpoint) for trial in (first, second)]
    if first.scale != second.scale or (all(kinds) and kinds[0] != kinds[1]):
        now, then = (
            trial.endpoint if first.scale == second.scale else f"{trial.endpoint} ({trial.scale})"
            for trial in (second, first)
        )
        yield (
            "the endpoint is not the one that was locked",
            worded(
                f"The endpoint here is {now}, and the cut was locked for "
                f"{then}. Use that endpoint, or {UNLOCK}."
            ),
        )
    swapped = zip(first.arms, second.arms[::-1], strict=False)
    if len(first.arms) != len(second.arms) or any(folded(a) == folded(b) for a, b in swapped):
        now, then = (" vs ".join(trial.arms[::-1]) or "no arms" for trial in (second, first))
        yield (
            "the arms are not compared as they were",
            f"This analysis compares {now}, and the discovery compared {then}. Check arm, control "
            "and treatment.",
        )


def _another_scale(first: TrialSummary, second: TrialSummary) -> Iterator[Reason]:
    """Neither median may lie outside the other trial's middle 80%, nor their spreads differ much.

    A value that many subjects share would hide both, so each trial is judged without its own. But
    in a biomarker of a few grades the trials may leave out different ones, so the plain percentiles
    can speak for the scale too.
    """
    fewest = min(first.unheaped[0], second.unheaped[0])
    if fewest < _FEWEST or (first.has_categories and first.words == second.words):
        return
    is_moved = not (_holds_the_median(first, second) and _holds_the_median(second, first))
    most = max(_WIDER, 1 + 18 / fewest**0.5)  # few values get more room
    unheaped = [trial.unheaped[3] - trial.unheaped[1] for trial in (first, second)]
    plain = [trial.percentiles[-1] - trial.percentiles[0] for trial in (first, second)]
    is_stretched = max(unheaped) > most * min(unheaped) > 0
    if is_moved or (is_stretched and not 0 < max(plain) <= _ALIKE * min(plain)):
        now = middle_of(second)
        then = middle_of(first)
        yield (
            "the biomarker seems to be on another scale",
            f"Here {second.biomarker} has {now}. In the discovery it had {then}. Convert it to the "
            "discovery's units, or select the same kind of subject.",
        )


def _holds_the_median(trial: TrialSummary, other: TrialSummary) -> bool:
    low = trial.unheaped[1]
    high = trial.unheaped[3]
    median = other.unheaped[2]
    return low <= median <= high or median in trial.percentiles


def middle_of(trial: TrialSummary) -> str:
    """A trial's biomarker in words: `a median of 5, with 80% of its values from 2 to 9`."""
    low, median, high = map(trial.shown, trial.unheaped[1:])
    but = ", apart from its commonest" if trial.unheaped[0] < trial.n else ""
    return f"a median of {median}, with 80% of its values from {low} to {high}{but}"


def check_locked_cut(
    settings: AnalysisSettings, marker: Biomarker, cut: float | None = None
) -> None:
    """Refuse a locked cut that leaves nobody on one side. `cut` is its number, if it is a grade.

    The usual advice, to move the cut, would be wrong for a locked one.
    """
    discovery = discovery_of(settings)
    if discovery is None:
        return
    keys = dict(settings)
    values = marker.values
    words = marker.vocabulary.words
    cut = keys["threshold"] if cut is None else cut
    above = values >= cut if keys.get("compare") == ">=" else values > cut
    if (
        (above.all() or not above.any())
        and marker.vocabulary.is_by_place
        and discovery.trial.side_names
    ):
        absent = discovery.trial.side_names[not above.any()]
        raise InputError(
            f"Nobody here has {absent}. A trial that enrolled only one side of the locked cut "
            "cannot confirm a difference between the two.",
            key="biomarker",
        )
    if above.all() or not above.any():
        locked, least, most = (words.get(v, f"{v:g}") for v in (cut, values.min(), values.max()))
        raise InputError(
            f"The locked cut, {locked}, leaves nobody on one side: {quoted(marker.name)} runs from "
            f"{least} to {most}. In the discovery it had "
            f"{middle_of(discovery.trial)}. If it is on another scale here, convert it. "
            "A trial that enrolled only one side cannot confirm a difference between the two.",
            key="biomarker",
        )
