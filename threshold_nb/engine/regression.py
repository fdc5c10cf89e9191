"""Logit and probit links, and the ordinary regression of a response."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import expit, log_expit, log_ndtr, ndtr

from threshold_nb.engine.arrays import Floats

_MOST_STEPS = 30


@dataclass(frozen=True)
class Link:
    """The link of a binary regression. Both are symmetric, so a response is a sign: +1 or −1."""

    name: Literal["logit", "probit"]

    def chance(self, eta: Floats) -> Floats:
        """The chance of a response at each value of the linear predictor."""
        return np.asarray(expit(eta) if self.name == "logit" else ndtr(eta))

    def log_chance(self, eta: Floats) -> Floats:
        """The logarithm of `chance`, which stays exact far into the lower tail."""
        return np.asarray(log_expit(eta) if self.name == "logit" else log_ndtr(eta))

    def score(self, eta: Floats, sign: Floats) -> Floats:
        """The slope in eta of the response's log probability."""
        if self.name == "logit":
            return np.asarray(sign * expit(-sign * eta))
        return np.asarray(sign * np.exp(-(eta**2) / 2 - log_ndtr(sign * eta)) / np.sqrt(2 * np.pi))

    def information(self, eta: Floats, score: Floats) -> Floats:
        """Each row's observed information about eta, from its score."""
        return abs(score) * (1 - abs(score)) if self.name == "logit" else score * (score + eta)


@dataclass(frozen=True)
class Regression:
    """A fitted binary regression. With no finite maximum, `loglik` is still all but its bound."""

    beta: Floats  # by row of the design
    eta: Floats  # by subject: the linear predictor
    score: Floats  # by subject: the slope in eta of the log probability, with no weight
    information: Floats  # by coefficient and coefficient
    loglik: float


def regress(
    link: Link, design: Floats, sign: Floats, weight: Floats, start: Floats | None = None
) -> Regression:
    """Maximise the weighted likelihood by Newton's method, halving any step that does not climb."""
    beta = np.zeros(len(design)) if start is None else start
    eta = beta @ design
    loglik = float(weight @ link.log_chance(sign * eta))
    for _ in range(_MOST_STEPS):
        score = link.score(eta, sign)
        information = (design * (weight * link.information(eta, score))) @ design.T
        slope = design @ (weight * score)
        step = np.linalg.solve(information + 1e-10 * np.eye(len(beta)), slope)
        if step @ slope < 1e-10:
            break
        for _ in range(_MOST_STEPS):
            reached = float(weight @ link.log_chance(sign * ((beta + step) @ design)))
            if reached >= loglik - 1e-9:
                break
            step /= 2
        beta = beta + step
        eta = beta @ design
        loglik = reached
    return Regression(beta, eta, score, information, loglik)
