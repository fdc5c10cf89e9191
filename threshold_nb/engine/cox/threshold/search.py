"""The global maximum of the profile likelihood along one marker.

The anchors are fitted roughly, each from its neighbours. Then whatever could still beat the best
point is taken up, highest first: a rough point is fitted again, a stretch is halved, and the
smooth gap between two neighbouring values is searched by its slopes.
"""

import numpy as np

from threshold_nb.engine.arrays import Floats, Indices
from threshold_nb.engine.cox.threshold.points import (
    CLOSED,
    END,
    Scan,
    fit_point,
    judge,
    relative_width,
)
from threshold_nb.engine.kernels import kernel, part

_WIDE = 0.1  # a gap wider than this, relatively, might hide a peak from its ends' slopes
_NARROW = 1e-3


@kernel
def search(scan: Scan, rough: float, precision: float, allowed_drop: float) -> tuple[int, int]:
    """Fill in the points. Gives their count and the best.

    The maximum is found to within `precision`. With an `allowed_drop`, so are the first and the
    last candidates that come within it of the maximum.
    """
    points = scan.points
    if len(scan.events):
        for row in range(len(scan.events)):
            scan.events[row] = 0.0
        for row in scan.outcome.failed:
            scan.events[row] += 1.0
    count = _sweep(scan, rough)
    while True:
        best = _best(scan, count)
        floor = points[best].loglik - points[best].error_bound
        if not points[best].converged or count == len(points):
            return count, best
        low = _highest_stretch(scan, count, floor + precision)
        if low == END:
            number = _unsure_point(scan, count, floor, allowed_drop, precision)
            if number != END:
                fit_point(scan, number, precision)
                continue
            low = _outer_stretch(scan, floor - allowed_drop) if allowed_drop else END
        if low == END:
            return count, best
        a = points[low]
        b = points[points[low].next]
        inner = b.candidate - a.candidate
        number = low if a.error_bound > b.error_bound else a.next
        allowed = max(precision, a.headroom) if inner > 1 else precision
        if points[number].converged and points[number].error_bound > allowed:
            fit_point(scan, number, max(precision, allowed / 10))
        elif inner > 1:
            middle = a.candidate + 1 + int(min(max(a.summit, 0.2), 0.8) * (inner - 1))
            _start_between(scan, low, count, scan.candidates.cuts[middle], middle)
            fit_point(scan, count, rough)
            count = _link(scan, low, count)
        else:
            count = _search_gap(scan, low, count, precision)


@kernel
def search_each(scan: Scan, draws: Indices, rough: float, precision: float, maxima: Floats) -> None:
    """The maximum for each draw of who fails. It overwrites the outcome's own."""
    for r in range(len(draws)):
        for slot in range(draws.shape[1]):
            scan.outcome.failed[slot] = draws[r, slot]
        best = scan.points[search(scan, rough, precision, 0.0)[1]]
        maxima[r] = best.loglik if best.error_bound < np.inf else -np.inf


@part
def _sweep(scan: Scan, rough: float) -> int:
    points = scan.points
    betas = scan.betas
    anchors = scan.candidates.anchors
    last = before = END  # the latest points that converged
    for number in range(len(anchors)):
        point = points[number]
        point.candidate = anchors[number]
        point.cut = scan.candidates.cuts[anchors[number]]
        point.next = END
        point.headroom = CLOSED
        point.probe = False
        onward = 0.0
        if before != END and scan.columns.slope:
            stride = points[last].cut - points[before].cut
            onward = min((point.cut - points[last].cut) / stride, 1.5)
        for j in range(betas.shape[1]):
            betas[number, j] = 0.0 if last == END else betas[last, j]
            if onward:
                betas[number, j] += onward * (betas[last, j] - betas[before, j])
        fit_point(scan, number, rough)
        if number:
            points[number - 1].next = number
            judge(scan, number - 1, number)
        if point.converged:
            before = last
            last = number
    return len(anchors)


@part
def _best(scan: Scan, count: int) -> int:
    """The converged point that is surely highest; failing that, the highest of the rest."""
    best = 0
    for number in range(1, count):
        point = scan.points[number]
        rival = scan.points[best]
        higher = point.loglik - point.error_bound > rival.loglik - rival.error_bound
        if not point.probe and (higher if point.converged == rival.converged else point.converged):
            best = number
    return best


@part
def _unsure_point(
    scan: Scan, count: int, floor: float, allowed_drop: float, precision: float
) -> int:
    chosen = END
    top = -np.inf
    for number in range(count):
        point = scan.points[number]
        upper = point.loglik + point.error_bound
        matters = upper >= floor or abs(point.loglik - (floor - allowed_drop)) < point.error_bound
        if point.converged and point.error_bound > precision and matters and upper > top:
            chosen = number
            top = upper
    return chosen


@part
def _ceiling(scan: Scan, low: int) -> float:
    a = scan.points[low]
    if a.headroom == CLOSED or a.headroom == np.inf:
        return float(a.headroom)
    b = scan.points[a.next]
    return float(max(a.loglik + a.error_bound, b.loglik + b.error_bound) + a.headroom)


@part
def _highest_stretch(scan: Scan, count: int, top: float) -> int:
    chosen = END
    for low in range(count):
        ceiling = _ceiling(scan, low)
        if ceiling > top:
            chosen = low
            top = ceiling
    return chosen


@part
def _outer_stretch(scan: Scan, level: float) -> int:
    """The outermost stretch that may reach the level, beyond all the points that do."""
    chosen = END
    low = 0
    inside = False
    while low != END:
        if scan.points[low].converged and scan.points[low].loglik >= level:
            chosen = END
            inside = True
        if _ceiling(scan, low) >= level:
            chosen = low
            if not inside:
                break
        low = scan.points[low].next
    return chosen


@part
def _start_between(scan: Scan, low: int, new: int, cut: float, candidate: int) -> None:
    a = scan.points[low]
    point = scan.points[new]
    b = scan.points[a.next]
    betas = scan.betas
    point.cut = cut
    point.candidate = candidate
    point.probe = False
    share = (cut - a.cut) / (b.cut - a.cut) if a.converged and b.converged else 1.0 * b.converged
    for j in range(betas.shape[1]):
        betas[new, j] = betas[low, j] + share * (betas[a.next, j] - betas[low, j])


@part
def _link(scan: Scan, low: int, new: int) -> int:
    points = scan.points
    points[new].next = points[low].next
    points[low].next = new
    judge(scan, low, new)
    judge(scan, new, new)
    return new + 1


@part
def _search_gap(scan: Scan, low: int, new: int, precision: float) -> int:
    """Find the peak between two neighbouring values, or probe for one, or close the gap.

    A profile that only climbs towards infinite coefficients has no peak, and yields none.
    """
    a = scan.points[low]
    point = scan.points[new]
    b = scan.points[a.next]
    width = relative_width(scan, low, a.next)
    converged = a.converged and b.converged
    tiny = b.cut - a.cut < 1e-9 * (scan.candidates.cuts[-1] - scan.candidates.cuts[0])
    if converged and width <= _WIDE and a.right > 0 > b.left and not tiny:
        _climb(scan, low, new, precision)
        _link(scan, low, new)
        a.headroom = point.headroom = CLOSED
        return new + 1
    if tiny or width < _NARROW or (converged and width <= _WIDE and not _turns_twice(scan, low)):
        a.headroom = CLOSED
        return new
    _start_between(scan, low, new, (a.cut + b.cut) / 2, a.candidate)
    point.probe = True
    fit_point(scan, new, precision)
    return _link(scan, low, new)


@part
def _turns_twice(scan: Scan, low: int) -> bool:
    """Whether the cubic through the ends, whose slopes agree in sign, has a peak and a trough."""
    a = scan.points[low]
    b = scan.points[a.next]
    bulge = a.right + b.left - 3 * (b.loglik - a.loglik) / (b.cut - a.cut)
    agree = a.right * b.left
    return bool(agree > 0 and bulge * a.right > 0 and bulge**2 > agree)


@part
def _climb(scan: Scan, low: int, new: int, precision: float) -> None:
    """Where the slope is zero, by the Illinois form of false position."""
    a = scan.points[low]
    point = scan.points[new]
    b = scan.points[a.next]
    left = a.cut
    rising = a.right
    right = b.cut
    falling = b.left
    side = 0
    for _ in range(40):
        cut = left + (right - left) * rising / (rising - falling)
        _start_between(scan, low, new, cut, a.candidate)
        fit_point(scan, new, precision)
        slope = point.right
        if not (point.converged and left < cut < right):
            point.probe = not a.cut < cut < b.cut
            return
        if abs(slope) * (b.cut - a.cut) < max(precision, 1e-11):
            return
        if slope > 0:
            left = cut
            rising = slope
            falling = falling / (2 if side > 0 else 1)
            side = 1
        else:
            right = cut
            falling = slope
            rising = rising / (2 if side < 0 else 1)
            side = -1
