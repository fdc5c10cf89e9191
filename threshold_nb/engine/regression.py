"""Logit and probit links, and the ordinary regression of a response."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import expit, log_expit, log_ndtr, ndtr

from threshold_nb.engine.arrays import Floats

_MOST_STEPS = 30


@dataclass(frozen=True)
class Link:
    """Both links are symmetric, so a response enters as a sign: +1, or −1 for none."""

    name: Literal["logit", "probit"]

    def chance(self, eta: Floats) -> Floats:
        return np.asarray(expit(eta) if self.name == "logit" else ndtr(eta))

    def log_chance(self, eta: Floats) -> Floats:
        return np.asarray(log_expit(eta) if self.name == "logit" else log_ndtr(eta))

    def score(self, eta: Floats, sign: Floats) -> Floats:
        """The slope in eta of the response's log probability."""
        if self.name == "logit":
            return np.asarray(sign * expit(-sign * eta))
        return np.asarray(sign * np.exp(-(eta**2) / 2 - log_ndtr(sign * eta)) / np.sqrt(2 * np.pi))

    def information(self, eta: Floats, score: Floats) -> Floats:
        """The observed information, from the score."""
        return abs(score) * (1 - abs(score)) if self.name == "logit" else score * (score + eta)


@dataclass(frozen=True)
class Regression:
    """Where there is no finite maximum, `loglik` is still within rounding of its bound."""

    beta: Floats
    eta: Floats
    score: Floats
    information: Floats  # the matrix
    loglik: float


def regress(
    link: Link, design: Floats, sign: Floats, weight: Floats, start: Floats | None = None
) -> Regression:
    """By Newton's method, halving any step that does not climb."""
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
        beta, eta, loglik = beta + step, (beta + step) @ design, reached
    return Regression(beta, eta, score, information, loglik)
