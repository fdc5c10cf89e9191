"""Sums over risk sets, and over each row's time at risk, with the rule for tied events.

Under Efron's rule the k-th of d tied slots counts the tied rows with weight 1 − k/d.
The parts work on one segment, whose rows and slots they number from 0.
"""

import numpy as np

from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.kernels import kernel, part
from threshold_nb.engine.survival.risk_sets import NEW_STRATUM, ROW, SLOT, TIE, CoxOutcome

LANES = 4  # variables are summed four at a time, to keep the processor's adders busy


def padded(variables: int) -> int:
    """So many variables, rounded up to a multiple of `LANES`."""
    return -(-variables // LANES) * LANES


def over_risk_sets(outcome: CoxOutcome, values: Floats, weight: Floats | float = 1.0) -> Floats:
    """For each variable (a row of `values`) and slot, the weighted sum over those at risk."""
    outcome = outcome.by_stratum()
    lanes = np.empty((padded(len(values)), values.shape[1]))
    np.multiply(values, weight, out=lanes[: len(values)])
    lanes[len(values) :] = 0
    out = np.empty((len(lanes), len(outcome.failed) + 1))
    _over_risk_sets(outcome, lanes, np.empty(len(lanes)), out)
    return out[: len(values), :-1]


def over_time_at_risk(outcome: CoxOutcome, values: Floats) -> Floats:
    """For each row, the sum of the slots' values over the slots in which it is at risk.

    `values` may be a matrix, with a variable in each of its rows.
    """
    several = np.require(np.atleast_2d(values), float, ["C", "W"])
    out = np.empty((len(several), len(outcome.risk.first)))
    _over_time_at_risk(outcome.by_stratum(), several, np.empty((2, several.shape[1] + 1)), out)
    return out if values.ndim == 2 else out[0]


@kernel
def _over_risk_sets(outcome: CoxOutcome, values: Floats, carried: Floats, out: Floats) -> None:
    for s in range(len(outcome.segments) - 1):
        row = outcome.segments[s, ROW]
        slot = outcome.segments[s, SLOT]
        segment_slot_sums(outcome, s, values[:, row:], carried, out[:, slot:])


@kernel
def _over_time_at_risk(outcome: CoxOutcome, values: Floats, tails: Floats, out: Floats) -> None:
    for j in range(len(values)):
        for s in range(len(outcome.segments) - 1):
            row = outcome.segments[s, ROW]
            slot = outcome.segments[s, SLOT]
            segment_row_sums(outcome, s, values[j][slot:], 0.0, tails, out[j][row:])


@part
def segment_slot_sums(
    outcome: CoxOutcome, s: int, values: Floats, carried: Floats, out: Floats
) -> None:
    """Sums by slot. `carried` brings in the stratum's earlier segments; `out` has a spare slot."""
    begin = outcome.segments[s]
    end = outcome.segments[s + 1]
    first = outcome.risk.first[begin[ROW] : end[ROW]]
    if outcome.risk.late_entry:
        for j in range(len(values)):
            _sum_with_late_entry(outcome, s, values[j], out[j])
    else:
        for j in range(0, len(values), LANES):
            a = b = c = d = 0.0
            if not begin[NEW_STRATUM]:
                a = carried[j]
                b = carried[j + 1]
                c = carried[j + 2]
                d = carried[j + 3]
            va = values[j]
            vb = values[j + 1]
            vc = values[j + 2]
            vd = values[j + 3]
            oa = out[j]
            ob = out[j + 1]
            oc = out[j + 2]
            od = out[j + 3]
            offset = np.uint64(begin[SLOT])
            for i in range(len(first)):
                a = a + va[i]
                b = b + vb[i]
                c = c + vc[i]
                d = d + vd[i]
                slot = first[i] - offset
                oa[slot] = a
                ob[slot] = b
                oc[slot] = c
                od[slot] = d
            carried[j] = a
            carried[j + 1] = b
            carried[j + 2] = c
            carried[j + 3] = d

    for tie in range(begin[TIE], end[TIE]):
        tied = outcome.failed[outcome.risk.ties[tie, 0] : outcome.risk.ties[tie, 1]]
        offset = np.uint64(begin[ROW])
        for j in range(0, len(values), LANES):
            a = b = c = d = 0.0
            va = values[j]
            vb = values[j + 1]
            vc = values[j + 2]
            vd = values[j + 3]
            for k in range(len(tied) if outcome.efron else 0):
                row = tied[k] - offset
                a = a + va[row]
                b = b + vb[row]
                c = c + vc[row]
                d = d + vd[row]
            oa = out[j]
            ob = out[j + 1]
            oc = out[j + 2]
            od = out[j + 3]
            slot = np.uint64(outcome.risk.ties[tie, 0] - begin[SLOT])
            wa = oa[slot]
            wb = ob[slot]
            wc = oc[slot]
            wd = od[slot]
            per_event = 1 / len(tied)
            for k in range(1, len(tied)):
                share = k * per_event
                at = slot + np.uint64(k)
                oa[at] = wa - share * a
                ob[at] = wb - share * b
                oc[at] = wc - share * c
                od[at] = wd - share * d


@part
def _sum_with_late_entry(outcome: CoxOutcome, s: int, values: Floats, out: Floats) -> None:
    first = outcome.risk.first
    last = outcome.risk.last
    leaving = outcome.risk.leaving
    begin = outcome.segments[s]
    end = outcome.segments[s + 1]
    total = rounding = 0.0
    entered = left = begin[ROW]
    for slot in range(begin[SLOT], end[SLOT]):
        while entered < end[ROW] and first[entered] <= slot:
            total, rounding = _add_exactly(total, rounding, values[entered - begin[ROW]])
            entered += 1
        while left < end[ROW] and last[leaving[left]] <= slot:
            total, rounding = _add_exactly(total, rounding, -values[leaving[left] - begin[ROW]])
            left += 1
        out[slot - begin[SLOT]] = total + rounding


@part
def segment_row_sums(
    outcome: CoxOutcome, s: int, values: Floats, carried: float, tails: Floats, out: Floats
) -> float:
    """Sums by row. `carried` brings in the stratum's later segments, and is returned updated."""
    begin = outcome.segments[s]
    end = outcome.segments[s + 1]
    first = outcome.risk.first[begin[ROW] : end[ROW]]
    last = outcome.risk.last[begin[ROW] : end[ROW]]
    slots = end[SLOT] - begin[SLOT]
    offset = np.uint64(begin[SLOT])
    high = tails[0]
    low = tails[1]
    total = high[slots] = carried
    rounding = low[slots] = 0.0
    if outcome.risk.late_entry:
        for slot in range(slots - 1, -1, -1):
            total, rounding = _add_exactly(total, rounding, values[slot])
            high[slot] = total
            low[slot] = rounding
        for i in range(len(first)):
            enters = first[i] - offset
            leaves = last[i] - offset
            out[i] = (high[enters] - high[leaves]) + (low[enters] - low[leaves])
    else:
        for slot in range(slots - 1, -1, -1):
            total += values[np.uint64(slot)]
            high[np.uint64(slot)] = total
        for i in range(len(first)):
            out[i] = high[first[i] - offset]

    for tie in range(begin[TIE], end[TIE] if outcome.efron else 0):
        tied = outcome.failed[outcome.risk.ties[tie, 0] : outcome.risk.ties[tie, 1]]
        from_tie = values[outcome.risk.ties[tie, 0] - begin[SLOT] :]
        share = 0.0
        for k in range(len(tied)):
            share += k * from_tie[k]
        share /= len(tied)
        for k in range(len(tied)):
            out[tied[k] - np.uint64(begin[ROW])] -= share
    return total


@part
def _add_exactly(total: float, rounding: float, value: float) -> tuple[float, float]:
    """Add to a sum that carries its rounding error, so that subtracting later loses nothing."""
    new = total + value
    piece = new - total
    return new, rounding + ((total - (new - piece)) + (value - piece))
