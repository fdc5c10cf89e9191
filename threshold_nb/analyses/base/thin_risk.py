"""With delayed entry, a curve can fall while almost nobody is at risk, and never recover."""

import numpy as np

from threshold_nb.data.doubts.doubt import Doubt, Remedy
from threshold_nb.data.doubts.times import ARE_DATES
from threshold_nb.data.outcomes.time_to_event import TimeToEvent
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.displays import formats
from threshold_nb.engine.survival.kaplan_meier import kaplan_meier
from threshold_nb.phrasing import counted

_FEW = 4  # at risk, so that one event takes a quarter of the curve or more


def thin_risk_sets(subjects: Subjects, outcome: TimeToEvent) -> list[Doubt]:
    if outcome.start is None or any(each.text.startswith(ARE_DATES) for each in subjects.doubts):
        return []
    start, stop, event = outcome.start, outcome.stop, outcome.event
    for name, rows in subjects.arm_groups or [("", subjects.everyone)]:
        curve = kaplan_meier(stop[rows], event[rows], start[rows])
        at_risk = curve.at_risk(curve.time)
        later = np.maximum.accumulate(at_risk[::-1])[::-1]
        if not len(
            thin := np.flatnonzero((at_risk <= _FEW) & (later >= np.maximum(3 * at_risk, 5)))
        ):
            continue
        first = int(thin[0])
        landmark = float(start[rows & (start >= curve.time[thin[-1]])].min())
        if landmark == curve.time[thin[-1]]:
            landmark = float(curve.time[thin[-1] + 1])
        own = rows & (stop >= landmark)
        median = kaplan_meier(stop[own], event[own], start[own]).median
        column = next(coding.column for coding in subjects.codings if coding.role == "Time")
        bound = int(landmark) if landmark.is_integer() else landmark
        remedy = Remedy(f"Start from time {bound:g}", analysis={"where": {column: {"min": bound}}})
        text = (
            f"The curve{f' of {name}' if name else ''} falls to "
            f"{formats.share(curve.survival[first])} at time {formats.plain(curve.time[first])}, "
            f"when it has only {counted(int(at_risk[first]), 'subject')} at risk. Others enter "
            "later, so its median and its rates cannot be relied on. Given survival to time "
            f"{formats.plain(landmark)}, the median is "
            f"{'not reached' if np.isnan(median) else formats.plain(median)}. For that, add "
            f"{remedy}."
        )
        return [Doubt(text, [remedy])]
    return []
