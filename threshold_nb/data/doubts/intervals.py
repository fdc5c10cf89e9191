"""(start, stop] rows with no identifier, among which a subject seems to have several."""

from typing import Any

import numpy as np
import pandas as pd

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.column import Column, Flags, Floats, Ints
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.doubts.doubt import Doubt, Remedy
from threshold_nb.phrasing import counted, quoted
from threshold_nb.wording import KEY

_MOST_COLUMNS = 60  # that are searched for an identifier with an unusual name
_FEWEST_LINKS = 10  # rows that go on from another, before that is more than chance


def intervals_without_id(data: Dataset, kept: Flags, entry: Column, time: Column) -> list[Doubt]:
    """A doubt if, with no id, some rows seem to be further intervals of one subject.

    Delayed entry, with one row for each subject, needs no identifier and raises no doubt.
    """
    start = entry.take(kept).numbers()
    stop = time.take(kept).numbers()
    question = f"intervals {[entry.name, time.name]}"
    identifier = data.look_up(question, kept, lambda frame: _subjects_in(frame, start, stop))
    harm = "With each row as a subject, the counts and the standard errors would be wrong."
    if identifier:
        remedy = Remedy(
            f"{identifier['column']} names the subjects", analysis={"id": identifier["column"]}
        )
        sign = (
            f"By column {quoted(identifier['column'])}, the {len(start):,} rows are intervals of "
            f"{counted(identifier['subjects'], 'subject')}, but no id is given."
        )
        return [Doubt("intervals-without-id", "", sign, f"{harm} Add {remedy.marked}.", [remedy])]
    links = _links(start, stop)
    if not links:
        return []
    sign = (
        f"In column {quoted(entry.name)}, {counted(links, 'row')} start just when another stops, "
        "as the intervals of one subject do, but no id is given."
    )
    advice = f"{harm} Name the column that identifies the subjects as {KEY.id}."
    return [Doubt("intervals-without-id", "", sign, advice)]


def _subjects_in(frame: pd.DataFrame, start: Floats, stop: Floats) -> dict[str, Any] | None:
    """The column whose repeats are one subject's intervals, and how many it names. As JSON."""
    candidates = []
    for place, name in enumerate(map(str, frame.columns)):
        is_named = notation.names_a_subject(name)
        if not is_named and place >= _MOST_COLUMNS:
            continue
        subject = Column.of(frame.iloc[:, place], name).levels()[0]
        gaps = _gaps(subject, start, stop)
        if not len(gaps):
            continue
        # A few overlaps are faults in the rows, which are refused by name once there is an id.
        if is_named:
            is_identifier = (gaps >= 0).mean() > 0.9
        else:
            is_identifier = len(gaps) >= _FEWEST_LINKS and (gaps == 0).mean() > 0.9
        if is_identifier:
            candidates.append((not is_named, -int(subject.max() + 1), name))
    if not candidates:
        return None
    _, negated_count, name = min(candidates)
    return {"column": name, "subjects": -negated_count}


def _gaps(subject: Ints, start: Floats, stop: Floats) -> Floats:
    """The time from each of a subject's rows to their next. It is negative if they overlap."""
    rows = np.flatnonzero((subject >= 0) & ~np.isnan(start + stop))
    rows = rows[np.lexsort((start[rows], subject[rows]))]
    earlier = rows[:-1]
    later = rows[1:]
    return np.asarray((start[later] - stop[earlier])[subject[earlier] == subject[later]])


def _links(start: Floats, stop: Floats) -> int:
    """How many rows go on from another, or 0 if no more do than chance explains."""
    times = np.unique(np.concatenate([start, stop]).round(8))
    steps = np.diff(times[~np.isnan(times)])
    if not len(steps):
        return 0
    # In the data's finest step, so that one step to either side shows what chance gives.
    start = np.rint(start / steps.min())
    stop = np.rint(stop / steps.min())
    late = pd.Series(start[start > np.nanmin(start, initial=np.inf)]).value_counts()
    stops = pd.Series(stop).value_counts()

    def matched(shift: int) -> int:
        ending = stops.reindex(late.index + shift, fill_value=0)
        return int(np.minimum(late.to_numpy(), ending.to_numpy()).sum())

    if matched(0) == late.sum() >= _FEWEST_LINKS + 2 * max(matched(-1), matched(1)):
        return matched(0)
    # With delayed entry too, a first row goes on from none. But a subject's rows stand together.
    adjoining = int((start[1:] == stop[:-1]).sum())
    by_chance = float((late * stops).sum()) / len(start)
    return adjoining if adjoining >= _FEWEST_LINKS + 5 * by_chance else 0
