"""The points of a profile: fitting one, and judging how high the profile may rise beside it.

With M the martingale residuals and g = γ'Z2, moving the cut changes the likelihood, to first
order, by Σ M g × (the change in φ). A row that crosses a step changes it as it would a Poisson
likelihood. One fit therefore traces the profile's every wrinkle nearby, and what that trace misses
at the next fitted point measures the smooth remainder.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.cox.columns import ALONE, Columns
from threshold_nb.engine.cox.likelihood import FLAT, State
from threshold_nb.engine.cox.newton import newton
from threshold_nb.engine.cox.threshold.candidates import Candidates
from threshold_nb.engine.kernels import part, vector_part
from threshold_nb.engine.survival.risk_sets import CoxOutcome

POINT = np.dtype(
    [
        ("cut", "f8"),
        ("loglik", "f8"),
        ("error_bound", "f8"),  # of loglik; infinite if the fit failed
        ("left", "f8"),  # a hinge's one-sided slopes
        ("right", "f8"),
        ("headroom", "f8"),  # how far the stretch to the next point may rise above both its ends
        ("summit", "f8"),  # and how far along it that would be
        ("candidate", "i8"),  # the last one at or below the cut
        ("next", "i8"),  # the point to the right, or END
        ("converged", "?"),  # the fit converged, and no φ term is infinite or redundant
        ("probe", "?"),  # between two candidates, and no peak: it cannot be the maximum
    ],
    align=True,
)
END = -1
CLOSED = -np.inf  # as a headroom: nothing more to find


class Scan(NamedTuple):
    """A search along one marker, with its working space."""

    columns: Columns
    candidates: Candidates
    outcome: CoxOutcome
    state: State
    sizes: Floats  # the range of each fixed column, then of each multiplier
    span: Floats  # scratch: the range of each column at the cut that is being fitted
    points: NDArray[Any]  # of the type POINT
    betas: Floats  # a row for each point
    events: Floats  # by row, for a step
    iterations: int  # the most that Newton's method may take


@part
def fit_point(scan: Scan, number: int, tolerance: float) -> None:
    """Fit at a point's cut, starting from its coefficients."""
    point = scan.points[number]
    given = scan.columns
    ranked = scan.candidates.ranked
    columns = Columns(given.fixed, given.marker, given.multipliers, given.slope, point.cut)
    extent = max(given.slope * (ranked[-1] - point.cut), given.slope * (ranked[0] - point.cut))
    for j in range(len(scan.span)):
        hinged = given.slope != 0 and j >= len(given.fixed)
        scan.span[j] = scan.sizes[j] * (extent if hinged else 1.0)
    beta = scan.betas[number]
    point.loglik, point.error_bound = newton(
        columns, scan.span, beta, scan.outcome, scan.state, tolerance, scan.iterations
    )
    point.converged = point.error_bound < np.inf
    for j in range(len(given.fixed), len(beta)):
        point.converged &= not scan.state.vectors[FLAT, j]
    point.left = point.right = 0.0
    if given.slope and scan.candidates.between:
        point.left, point.right = _slopes(columns, beta, scan.state.martingale)


@vector_part
def _slopes(columns: Columns, beta: Floats, martingale: Floats) -> tuple[float, float]:
    """−Σ g M over the rows above the cut. It serves either direction, since Σ g M is 0 overall."""
    marker = columns.marker
    cut = columns.cut
    left = 0.0
    right = 0.0
    for k in range(len(columns.multipliers)):
        alone = columns.multipliers[k] == ALONE
        factor = marker if alone else columns.fixed[columns.multipliers[k]]
        from_cut = above = 0.0
        for i in range(len(marker)):
            term = martingale[i] * (1.0 if alone else factor[i])
            from_cut += term if marker[i] >= cut else 0.0
            above += term if marker[i] > cut else 0.0
        size = abs(columns.slope) * beta[len(columns.fixed) + k]
        left = left - size * from_cut
        right = right - size * above
    return left, right


@part
def judge(scan: Scan, low: int, fitted: int) -> None:
    """Set the headroom of the stretch after a point. One of its ends was the last to be fitted."""
    a = scan.points[low]
    hinge = scan.columns.slope != 0
    b = scan.points[a.next]
    inner = b.candidate - a.candidate > 1
    a.headroom = CLOSED
    a.summit = 0.5
    if not (scan.candidates.between and (inner or hinge) and (a.converged or b.converged)):
        return
    a.headroom = np.inf
    if not (a.converged and b.converged):
        return
    # A parabola that ends `missed` from its tangent rises a quarter of that above its chord:
    # allow twice as much. Refitting γ adds a chi-square times the stretch's share of information.
    gain = b.loglik - a.loglik
    width = b.cut - a.cut
    share = relative_width(scan, low, a.next)
    missed = max(abs(gain - a.right * width), abs(gain - b.left * width)) if hinge else 0.0
    smooth = share**2 if hinge else 0.0
    rough = 0.0 if hinge else 4 * share * len(scan.columns.multipliers)
    if not inner:
        bulge = 2 * missed + 4 * smooth
        rise = max(bulge - abs(gain), 0.0)
        a.headroom = rise**2 / (4 * bulge) if rise else CLOSED
        return
    other, gain = (a.next, gain) if fitted == low else (low, -gain)
    traced = _trace(scan, fitted, other, 0.0, 0.0)[0]
    bulge = 2 * max(missed, abs(gain - traced)) + 4 * smooth
    _, top, along = _trace(scan, fitted, other, gain - traced, bulge)
    a.headroom = top - max(gain, 0.0) + rough
    a.summit = along if fitted == low else 1 - along


@part
def relative_width(scan: Scan, low: int, high: int) -> float:
    """A stretch's size beside the nearer tail: in the marker for a hinge, in rows for a step."""
    a = scan.points[low]
    b = scan.points[high]
    ranked = scan.candidates.ranked
    first = scan.candidates.at_or_below[a.candidate]
    last = scan.candidates.at_or_below[b.candidate]
    if not scan.columns.slope:
        return float((last - first) / min(first, len(ranked) - last))
    tail = min(b.cut - ranked[first // 2], ranked[(last + len(ranked) - 1) // 2] - a.cut)
    return float((b.cut - a.cut) / max(tail, b.cut - a.cut))


@part
def _trace(
    scan: Scan, origin: int, target: int, tilt: float, bulge: float
) -> tuple[float, float, float]:
    """The change from one point to another, with no refit, plus tilt × t + bulge × t (1 − t).

    t runs from 0 to 1. Gives the end, the top, and the share of the rows that come before the top.
    """
    here = scan.points[origin]
    there = scan.points[target]
    columns = scan.columns
    candidates = scan.candidates
    first = candidates.at_or_below[here.candidate]
    last = candidates.at_or_below[there.candidate]
    way = 1 if there.cut > here.cut else -1
    rows = abs(last - first)
    gamma = scan.betas[origin][len(columns.fixed) :]
    level = 0.0
    slope = here.right
    at = here.cut
    top = 0.0
    summit = 0
    for k in range(rows):
        rank = first + k if way > 0 else first - 1 - k
        row = candidates.order[rank]
        pull = 0.0
        for j in range(len(gamma)):
            multiplier = columns.multipliers[j]
            pull += gamma[j] * (1.0 if multiplier == ALONE else columns.fixed[multiplier, row])
        martingale = scan.state.martingale[row]
        if columns.slope:
            level += slope * (candidates.ranked[rank] - at)
            slope = slope + abs(columns.slope) * way * pull * martingale
            at = candidates.ranked[rank]
            t = (at - here.cut) / (there.cut - here.cut)
        else:
            change = -way * pull
            events = scan.events[row]
            level += events * change - (events - martingale) * np.expm1(min(change, 30.0))
            t = (k + 1) / rows
        height = level + t * (tilt + bulge * (1 - t))
        if height > top and (
            columns.slope or candidates.ranked[rank] != candidates.ranked[rank + way]
        ):
            top = height
            summit = k + 1
    end = level + slope * (there.cut - at) + tilt
    if end >= top:
        top = end
        summit = rows
    # Between two values a hinge's parabola rises a little more, at most by the widest gap's share.
    return end, top + bulge * _widest_gap(scan, here, there) ** 2 / 4, summit / rows


@part
def _widest_gap(scan: Scan, here: Any, there: Any) -> float:
    cuts = scan.candidates.cuts
    widest = 0.0
    for k in range(min(here.candidate, there.candidate), max(here.candidate, there.candidate)):
        widest = max(widest, cuts[k + 1] - cuts[k])
    return float(widest / abs(there.cut - here.cut)) if scan.columns.slope else 0.0
