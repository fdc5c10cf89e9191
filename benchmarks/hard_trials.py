"""Simulated trials that look like real ones, and that no method was built on.

Unless a design says otherwise: the arms are 1:1, the marker is a standard normal g, the controls'
median time is 12 where prognosis is 0, censoring is uniform on (18, 42), and the treatment's hazard
ratio is 0.6 for everyone.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import expit, logit, ndtr, ndtri

from threshold_nb.engine.arrays import Floats

OfMarker = Callable[[Floats], Floats | float]
BENEFIT = float(np.log(0.6))
_MONTH = 30.44  # days
_SIX_WEEKS = 42 / _MONTH


def slope(size: float) -> OfMarker:
    return lambda g: size * g


def heaped(g: Floats) -> Floats:
    """Like PD-L1: 40% are 0, and most of the rest are rounded to 1, 5, 10 or 50."""
    raw = np.exp((ndtr(g) - 0.4) / 0.6 * np.log(100)).round()
    heaps = np.select([raw < 3, raw < 8, raw < 14, (raw > 35) & (raw < 65)], [1, 5, 10, 50], raw)
    return np.where(ndtr(g) < 0.4, 0.0, heaps)


@dataclass(frozen=True)
class Design:
    """Effects are on the scale of the log hazard, the log odds or the mean."""

    prognosis: OfMarker = lambda g: 0.0
    effect: OfMarker = lambda g: BENEFIT
    marker: Callable[[Floats], Floats] = lambda g: g
    endpoint: Literal["time", "response", "measurement"] = "time"
    allocation: float = 0.5
    frailty: float = 0.0  # the coefficient of a normal factor that nobody measured
    early: tuple[float, float] | None = None  # until when, and the log hazard ratio until then
    median: float = 12.0
    visits: float = 0.0  # times are rounded up to a multiple of this
    dropout: bool = False  # it depends on the arm and on g
    intercept: float = -0.5
    skewed: bool = False  # a measurement's errors are exponential, and wider in the treated
    n: int = 600
    censoring: tuple[float, float] = (18, 42)
    # From the standard exponential hazard that each subject has used up, over their hazard ratio.
    times: Callable[[Floats], Floats] | None = None
    stretch: float = 1.0  # the treatment multiplies time by this, from the start
    cured: float = 0.0  # the share of the treated who never have the event
    scans: float | None = None  # events are seen at 6-weekly scans, with this SD in days
    selection: float = 0.0  # the log odds of being treated, per unit of g
    recurrent: bool = False  # each event is followed by another spell at risk
    cut: float | None = None  # the share of subjects below the true cut

    def trial(self, random: np.random.Generator, n: int | None = None) -> pd.DataFrame:
        n = n or self.n
        g, treated = random.normal(size=n), random.permutation(n) < round(n * self.allocation)
        if self.selection:
            treated = random.logistic(self.selection * g) > 0
        control = self.prognosis(g) + self.frailty * random.normal(size=n)
        predictor = control + treated * self.effect(g)
        trial = pd.DataFrame({"arm": 1 * treated, "w": self.marker(g), "g": g})
        if self.endpoint == "response":
            return trial.assign(y=1 * (random.logistic(self.intercept + predictor) > 0))
        if self.endpoint == "measurement":
            skewed = (random.exponential(size=n) - 1) * (1 + 0.7 * treated)
            return trial.assign(y=predictor + (skewed if self.skewed else random.normal(size=n)))
        rate = np.log(2) / self.median
        time = self.event_times(random.exponential(size=n), control, predictor, treated)
        if self.cured:
            time[treated & (random.random(n) < self.cured)] = np.inf
        end = random.uniform(*self.censoring, n)
        if self.recurrent:
            return _spells(random, trial, rate * np.exp(predictor), end)
        if self.scans is not None:
            scan = np.ceil(time / _SIX_WEEKS) * _SIX_WEEKS + random.normal(
                0, self.scans / _MONTH, n
            )
            time = np.where(random.random(n) < 0.15, time, scan)  # a death is seen when it happens
        if self.dropout:
            end = np.minimum(end, random.exponential(60 * np.exp(-0.7 * treated - 0.6 * g)))
        seen = np.minimum(time, end)
        if self.visits:
            seen = np.ceil(seen / self.visits) * self.visits
        return trial.assign(time=seen, event=1 * (time <= end))

    def event_times(self, hazard: Floats, control: Floats, predictor: Floats, treated) -> Floats:
        """At which this much standard exponential hazard is used up, with nobody cured."""
        rate = np.log(2) / self.median
        time = hazard / (rate * np.exp(predictor))
        if self.early:
            until, first = self.early[0], rate * np.exp(control + treated * self.early[1])
            later = until + (hazard - until * first) / (rate * np.exp(predictor))
            time = np.where(hazard < until * first, hazard / first, later)
        if self.times:
            time = self.times(hazard / np.exp(predictor))
        return time * self.stretch**treated

    def true_gain(self, g: Floats, horizon: float | None) -> Floats:
        """In event-free time up to the horizon, in the chance of a response, or in the mean."""
        control, effect = self.prognosis(g) + 0 * g, self.effect(g) + 0 * g
        if self.endpoint == "measurement":
            return effect
        if self.endpoint == "response":
            return expit(self.intercept + control + effect) - expit(self.intercept + control)
        edges = np.append(0, np.geomspace(1e-3, 40, 150))  # far out, where the sickest gain
        hazards, chances = (edges[1:] + edges[:-1])[:, None, None] / 2, -np.diff(np.exp(-edges))
        frailties = ndtri((np.arange(9) + 0.5) / 9) if self.frailty else np.zeros(1)
        control = control + self.frailty * frailties[:, None]
        means = []
        for treated in (0, 1):
            time = self.event_times(hazards, control, control + treated * effect, treated)
            if self.visits:
                time = np.ceil(time / self.visits) * self.visits
            means.append(chances @ time.clip(max=horizon).mean(axis=1))
        return means[1] - means[0]


def _spells(
    random: np.random.Generator, trial: pd.DataFrame, rate: Floats, end: Floats
) -> pd.DataFrame:
    """A row for each of a subject's first five spells."""
    stops = (random.exponential(size=(5, len(end))) / rate).cumsum(axis=0)
    rows = [
        trial.assign(
            id=trial.index, start=start, time=np.minimum(stop, end), event=1 * (stop <= end)
        )
        for start, stop in zip([0 * end, *stops], stops, strict=False)
    ]
    return pd.concat(rows, ignore_index=True).query("start < time")


def weibull(shape: float, median: float = 12.0) -> Callable[[Floats], Floats]:
    return lambda hazard: median * (hazard / np.log(2)) ** (1 / shape)


def log_normal(hazard: Floats) -> Floats:
    """With a median of 6, and σ = 1."""
    return np.asarray(6 * np.exp(-ndtri(np.exp(-hazard))))


def with_survivors(hazard: Floats) -> Floats:
    """35% never have the event. The rest have a median of 6."""
    rest = (np.exp(-hazard) - 0.35) / 0.65
    return np.where(rest > 0, -6 * np.log2(rest.clip(1e-300)), np.inf)


def jump(g: Floats) -> Floats:
    return 0.8 * (g > 0.25)


def halved_above_the_70th(g: Floats) -> Floats:
    return np.log(0.5) * (g > ndtri(0.7))


HALF = slope(0.5)
ALIKE = {  # the treatment works alike for everyone
    "N1 No prognosis": Design(),
    "N1 No prognosis, no effect": Design(effect=slope(0.0)),
    "N2 Prognosis 0.5 g": Design(HALF),
    "N2 Prognosis 0.35 g²": Design(lambda g: 0.35 * g**2),
    "N2 Prognosis 0.9 g": Design(slope(0.9)),
    "N3 Marker exp(g)": Design(HALF, marker=np.exp),
    "N3 Marker exp(1.5 g)": Design(HALF, marker=lambda g: np.exp(1.5 * g)),
    "N4 Prognosis jumps": Design(jump),
    "N4 Prognosis jumps, 3:1": Design(jump, allocation=0.75),
    "N5 Zeros and heaps": Design(lambda g: 0.25 * np.log1p(heaped(g)), marker=heaped),
    "N6 An unmeasured factor": Design(HALF, frailty=1.0),
    "N7 Delayed effect": Design(slope(0.9), early=(4, 0.0)),
    "N7 Crossing hazards": Design(slope(0.9), lambda g: np.log(0.5), early=(3, np.log(1.6))),
    "N8 Few events": Design(HALF, median=80),
    "N8 Rounded times": Design(HALF, visits=3),
    "N8 Uneven drop-out": Design(HALF, dropout=True),
}
DIFFERS = {
    "P1 Prognosis 0.5 g": Design(HALF, halved_above_the_70th, cut=0.7),
    "P2 Prognosis −0.4 g": Design(slope(-0.4), halved_above_the_70th, cut=0.7),
    "P3 No prognosis": Design(effect=halved_above_the_70th, cut=0.7),
    "P4 A hinge": Design(HALF, lambda g: -0.6 * np.maximum(g, 0)),
    "P5 A response, low values gain": Design(
        effect=lambda g: 1.3 * (g <= ndtri(0.4)), endpoint="response", cut=0.4
    ),
    "P6 A response, all gain and low values more": Design(
        effect=lambda g: 0.9 + 1.1 * (g <= ndtri(0.4)), endpoint="response", cut=0.4, intercept=-1
    ),
}
NONE = slope(0.0)
SAME = {  # the arms are the same
    f"S1 {name}, n = {n}": Design(effect=NONE, times=weibull(shape), n=n)
    for name, shape in (("Exponential", 1), ("Weibull 1.5", 1.5), ("Weibull 2.5", 2.5))
    for n in (500, 100)
}
_AT_ONCE = Design(n=500, censoring=(12, 36))
AT_ONCE = {  # the effect starts at once
    "D1 Exponential": _AT_ONCE,
    "D1 Weibull 1.5": replace(_AT_ONCE, times=weibull(1.5)),
    "D2 Log-normal": replace(_AT_ONCE, times=log_normal),
    "D3 Scans, give or take 3 days": replace(_AT_ONCE, median=4, scans=3),
    "D3 Scans on the day": replace(_AT_ONCE, median=4, scans=0),
    "D4 35% never have the event": replace(_AT_ONCE, times=with_survivors),
}
FURTHER = {  # each was chosen to break one of the remedies for the designs above
    "X1 No effect, uneven drop-out, 3:1": Design(effect=NONE, dropout=True, allocation=0.75, n=400),
    "X2 No effect, several events each": Design(effect=NONE, frailty=1.0, recurrent=True, n=200),
    "X3 No effect, the sicker are treated": Design(HALF, NONE, selection=1.0, n=400),
    "X4 Time is stretched from the start, scans": replace(
        _AT_ONCE, effect=NONE, times=weibull(0.7, 4), stretch=1.8, scans=3
    ),
    "X5 A quarter are cured from the start": replace(_AT_ONCE, effect=NONE, median=6, cured=0.25),
    "X6 No effect, skewed marker, 3:1, n = 100": Design(
        effect=NONE, marker=lambda g: np.exp(1.5 * g), allocation=0.75, n=100
    ),
    "X7 Scans, give or take 10 days": replace(_AT_ONCE, median=4, scans=10),
}


def _response_chance(g):
    return 0.02 + 0.55 * ndtr(g) ** 2


def _hazard(g):
    return 0.03 + 0.03 * np.exp(g)


# These are for the zones of whom to treat.
W1 = Design(slope(0.3), lambda g: np.log(np.where(g > 0, 0.4, 0.8)), n=400)
W2 = Design(effect=lambda g: np.log(0.35) * (ndtr(g) - 0.2).clip(0) / 0.8)
W3 = {
    "W3 A ratio of 0.4 in the middle 40% alone": Design(
        effect=lambda g: np.log(0.4) * (abs(ndtr(g) - 0.5) < 0.2), n=800
    ),
    "W3 The same in the outer quarters alone": Design(
        effect=lambda g: np.log(0.4) * (abs(ndtr(g) - 0.5) > 0.25), n=800
    ),
}
W4 = {
    "W4 A response, 15 points more for all": Design(
        lambda g: logit(_response_chance(g)),
        lambda g: logit(_response_chance(g) + 0.15) - logit(_response_chance(g)),
        endpoint="response",
        intercept=0.0,
        n=800,
    ),
    "W4 A hazard, 0.025 less for all": Design(
        lambda g: np.log(_hazard(g) * 12 / np.log(2)),
        lambda g: np.log1p(-0.025 / _hazard(g)),
        n=800,
    ),
}
_RARE = Design(HALF, NONE, endpoint="response", intercept=-2.5)
_SKEWED = Design(HALF, NONE, endpoint="measurement", skewed=True)
OF_ZONES = (
    {"W1 A ratio of 0.4 above the median, and 0.8 below": W1, "W2 The ratio falls evenly": W2}
    | W4
    | {
        "Z1 No effect, 3:1": Design(HALF, NONE, allocation=0.75),
        "Z2 No effect, uneven drop-out": Design(HALF, NONE, dropout=True),
        "Z2 A step, uneven drop-out, 3:1": Design(
            HALF, halved_above_the_70th, dropout=True, allocation=0.75
        ),
        "Z3 A rare response, no effect, 3:1": replace(_RARE, allocation=0.75),
        "Z3 A rare response, 3% against 13.5% for all": Design(
            effect=lambda g: logit(0.135) - logit(0.03), endpoint="response", intercept=logit(0.03)
        ),
        "Z4 A skewed measurement, no effect": _SKEWED,
        "Z4 The same, 1:3": replace(_SKEWED, allocation=0.25),
        "Z4 The same, with a gain just over the margin": replace(_SKEWED, effect=lambda g: 0.25),
        "Z5 No effect, the healthier are treated": Design(HALF, NONE, selection=-1.0),
        "Z6 Hazards cross at 1.5: 2.5, then 0.55": Design(
            slope(0.9), lambda g: np.log(0.55), early=(1.5, np.log(2.5))
        ),
        "Z6 Hazards cross at 6: 1.3, then 0.35": Design(
            slope(0.7), lambda g: np.log(0.35), early=(6, np.log(1.3))
        ),
    }
)
