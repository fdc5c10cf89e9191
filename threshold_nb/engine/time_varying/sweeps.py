"""The inner loops: kernel sums, Beran's product, and drawing event times.

Positions are in units of the bandwidth. Subject i reaches the targets from `first[i]` up to
`last[i]`. A time is its rank: how many of the event times are at or before it.
"""

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.kernels import allocating_kernel, kernel, part, vector_part

_EVENT, _CENSORED, _ENTRY = range(3)  # going back in time, the highest of a rank comes first


@vector_part
def _join(risk: Floats, targets: Floats, x: float, weight: float) -> None:
    for j in range(len(risk)):
        risk[j] += weight * (1 - (targets[j] - x) ** 2) ** 2


@vector_part
def _fail(risk: Floats, product: Floats, targets: Floats, x: float, weight: float) -> None:
    for j in range(len(risk)):
        before = risk[j]
        risk[j] = after = before + weight * (1 - (targets[j] - x) ** 2) ** 2
        product[j] *= before / after


@vector_part
def _count(risk: Floats, members: Floats, change: float) -> None:
    """Subtracting leaves rounding dust, so an empty risk set is known by its count."""
    for j in range(len(risk)):
        members[j] += change
        risk[j] = max(risk[j], 1e-300) if members[j] else 0.0


@part
def _place(subject: int, key: int, ends: Ints, steps: Ints) -> None:
    ends[key] -= 1
    steps[ends[key]] = subject


@part
def _order(stop: Ints, event: Flags, entry: Ints, ends: Ints, steps: Ints) -> None:
    """A counting sort of exits and entries. It leaves in `ends` where each key starts."""
    for i in range(len(stop)):
        if stop[i] > entry[i]:
            ends[3 * stop[i] + _CENSORED - event[i]] += 1
            if entry[i] > 0:
                ends[3 * entry[i] + _ENTRY] += 1
    for key in range(1, len(ends)):
        ends[key] += ends[key - 1]
    for i in range(len(stop)):
        if stop[i] > entry[i]:
            _place(i, 3 * stop[i] + _CENSORED - event[i], ends, steps)
            if entry[i] > 0:
                _place(i, 3 * entry[i] + _ENTRY, ends, steps)


@allocating_kernel
def beran(
    targets: Floats,
    x: Floats,
    first: Ints,
    last: Ints,
    weight: Floats,
    stop: Ints,
    event: Flags,
    entry: Ints,
    slot: Ints,
    survival: Floats,
) -> None:
    """Fills `survival`, by time and target. An event of rank r first shows in row `slot[r]`.

    From the last time back to the first, each subject joins the risk sets that it reaches, and an
    event multiplies them by (sum before) / (sum after). Ties come out right, and 0 and 1 are exact.
    """
    ends = np.zeros(3 * len(slot) + 1, np.int64)
    steps = np.empty(2 * len(x), np.int64)
    _order(stop, event, entry, ends, steps)
    risk = np.zeros(len(targets))
    members = np.zeros(len(targets))
    _sweep(targets, x, first, last, weight, slot, ends, steps, risk, members, survival)


@vector_part
def _sweep(
    targets: Floats,
    x: Floats,
    first: Ints,
    last: Ints,
    weight: Floats,
    slot: Ints,
    ends: Ints,
    steps: Ints,
    risk: Floats,
    members: Floats,
    survival: Floats,
) -> None:
    late = False
    for key in range(_ENTRY, len(ends) - 1, 3):
        late |= ends[key + 1] > ends[key]
    for row in range(len(survival)):
        for j in range(len(targets)):
            survival[row, j] = 1.0
    for key in range(len(ends) - 2, -1, -1):
        kind = key % 3
        row = slot[key // 3]
        for step in range(ends[key], ends[key + 1]):
            i = steps[step]
            if not weight[i]:
                continue
            near = slice(first[i], last[i])
            sign = -1.0 if kind == _ENTRY else 1.0
            if kind == _EVENT and row < len(survival):
                _fail(risk[near], survival[row, near], targets[near], x[i], weight[i])
            else:
                _join(risk[near], targets[near], x[i], sign * weight[i])
            if late:
                _count(risk[near], members[near], sign)
    for row in range(1, len(survival)):
        earlier = survival[row - 1]
        now = survival[row]
        for j in range(len(targets)):
            now[j] *= earlier[j]


@vector_part
def _moments(
    sums: Floats, pulls: Floats, squares: Floats, targets: Floats, x: float, weight: float
) -> None:
    for j in range(len(targets)):
        k = (1 - (targets[j] - x) ** 2) ** 2
        sums[j] += weight * k
        pulls[j] += weight * k * (x - targets[j])
        squares[j] += weight * k * k


@kernel
def moments(
    targets: Floats, x: Floats, first: Ints, last: Ints, weight: Floats, out: Floats
) -> None:
    """Adds Σk, Σk (x − target) and Σk² to the rows of `out`."""
    for i in range(len(x)):
        if weight[i]:
            near = slice(first[i], last[i])
            _moments(out[0, near], out[1, near], out[2, near], targets[near], x[i], weight[i])


@kernel
def latest(first: Ints, last: Ints, time: Floats, out: Floats) -> None:
    """For each target, the longest follow-up among those who reach it."""
    for i in range(len(time)):
        for j in range(first[i], last[i]):
            out[j] = max(out[j], time[i])


@kernel
def passing(hazards: Floats, row: Ints, entry: Ints, draws: Floats, out: Ints) -> None:
    """The rank at which each subject's cumulative hazard since entry passes its draw.

    Column 0 of `hazards` is 0. One past the last column means never.
    """
    for i in range(len(row)):
        hazard = hazards[row[i]]
        level = hazard[entry[i]] + draws[i]
        low = 0
        size = len(hazard)
        while size > 1:
            half = size // 2
            low += half * (hazard[low + half] <= level)
            size -= half
        out[i] = low + 1
