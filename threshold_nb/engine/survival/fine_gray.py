"""Fine and Gray's model of the subdistribution hazard (JASA, 1999), by running sums.

A subject who had the competing event at T stays at risk at a later t, with the weight
G(t−) / G(T−), where G is the chance of still being followed. So a sum over a risk set is one over
those whose time is yet to come, and G(t−) times one over those whose competing event has passed.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.cox.groups import standardised
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.survival.gray import from_each_on

_MOST_STEPS = 40
_INFINITE = 12.0  # a log ratio beyond this is taken to be so


@dataclass(frozen=True, kw_only=True)
class _Stratum:
    """It has a baseline and a G of its own. Arrays are by row, or else by distinct time."""

    x: Floats
    place: Ints  # the number of each row's time
    event: Flags
    is_censored: Flags
    lingering: Floats  # by row: 1 / G(T−) after a competing event, and otherwise 0
    events: Floats
    at_risk: Floats
    leaving: Floats  # the hazard of censoring
    followed: Floats  # G(t−)

    @classmethod
    def of(cls, time: Floats, event: Flags, competing: Flags, x: Floats) -> Self:
        place = np.unique(time, return_inverse=True)[1]
        is_censored = ~event & ~competing
        at_risk = np.bincount(place)[::-1].cumsum()[::-1].astype(float)
        leaving = np.bincount(place, is_censored) / at_risk
        followed = np.append(1.0, np.cumprod(1 - leaving))[:-1]
        return cls(
            x=x,
            place=place,
            event=event,
            is_censored=is_censored,
            lingering=competing / followed[place],
            events=np.bincount(place, event).astype(float),
            at_risk=at_risk,
            leaving=leaving,
            followed=followed,
        )

    def derivatives(self, beta: Floats) -> tuple[Floats, Floats]:
        """The score and the information."""
        risk, means, hazard = self._at(beta)
        expected = risk * self._over_time_at_risk(hazard[None])[0]
        information = (self.x * expected) @ self.x.T - (means * self.events) @ means.T
        return self.x @ (self.event - expected), information

    def influence(self, beta: Floats) -> Floats:
        """Each row's share of the score, with its part in the estimate of G."""
        risk, means, hazard = self._at(beta)
        scores = self.event * (self.x - means[:, self.place])
        scores -= risk * self.x * self._over_time_at_risk(hazard[None])
        scores += risk * self._over_time_at_risk(means * hazard)
        lingering = risk * self.lingering
        later = self.followed * hazard
        shift = _before(self._by_time(self.x * lingering)) * from_each_on(later[None])
        shift -= _before(self._by_time(lingering[None])) * from_each_on(means * later)
        shift /= self.at_risk
        expected = (shift * self.leaving).cumsum(axis=1)
        return np.asarray(
            scores + self.is_censored * shift[:, self.place] - expected[:, self.place]
        )

    def _at(self, beta: Floats) -> tuple[Floats, Floats, Floats]:
        """Each row's relative risk; and by time, the columns' means and the baseline hazard."""
        risk = np.exp((beta @ self.x).clip(-200, 200))
        weighted = np.vstack([risk, self.x * risk])
        sums = from_each_on(self._by_time(weighted))
        sums += self.followed * _before(self._by_time(weighted * self.lingering))
        return risk, sums[1:] / sums[0], self.events / sums[0]

    def _by_time(self, values: Floats) -> Floats:
        return np.array([np.bincount(self.place, row) for row in values])

    def _over_time_at_risk(self, values: Floats) -> Floats:
        """From values by time, each row's weighted sum of them."""
        weighted = values * self.followed
        later = from_each_on(weighted) - weighted
        return np.asarray(
            values.cumsum(axis=1)[:, self.place] + self.lingering * later[:, self.place]
        )


def fine_gray(
    time: Floats, event: Flags, competing: Flags, compared: Flags, covariates: Floats, stratum: Ints
) -> Effect:
    """The log subdistribution hazard ratio of `compared` to the rest, with a sandwich's variance.

    Ties follow Breslow's rule, and everyone is followed from time 0. NaN if it is not estimable.
    """
    if not ((event & compared).any() and (event & ~compared).any()):
        return Effect()
    x = np.vstack([compared, standardised(covariates)])
    order = np.argsort(stratum, kind="stable")
    strata = [
        _Stratum.of(time[rows], event[rows], competing[rows], x[:, rows])
        for rows in np.split(order, np.flatnonzero(np.diff(stratum[order])) + 1)
        if event[rows].any()
    ]
    beta = np.zeros(len(x))
    for _ in range(_MOST_STEPS):
        scores, informations = zip(*(part.derivatives(beta) for part in strata), strict=True)
        score = sum(scores)
        information = sum(informations)
        inverse = np.linalg.pinv(information, rtol=1e-12, hermitian=True)
        step = inverse @ score
        beta += step / max(1.0, abs(step @ x).max() / 3)  # a long step could overshoot
        if step @ score < 1e-10:
            break
    else:
        return Effect()
    if abs(beta[0]) > _INFINITE or abs((inverse @ information)[0, 0] - 1) > 1e-4:
        return Effect()  # it is infinite, or the strata or the covariates coincide with the groups
    variance = sum(((inverse[0] @ part.influence(beta)) ** 2).sum() for part in strata)
    return Effect(float(beta[0]), float(np.sqrt(variance)))


def _before(values: Floats) -> Floats:
    return np.asarray(values.cumsum(axis=1) - values)
