"""The log likelihood, its gradient and its Hessian."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.first_hitting_time.law import Terms, log_density, log_survival

BLOCK = 8192  # rows at a time, so that a million stay in the processor's cache as well as few do


@dataclass(frozen=True)
class _Block:
    law: Callable[[Floats, Floats, Floats], Terms]
    sign: float
    time: Floats
    x: Floats


@dataclass(frozen=True)
class Likelihood:
    """The data, in blocks. The first `split` columns are those of ln y0, and the rest of μ."""

    blocks: list[_Block]
    split: int
    events: int

    @classmethod
    def of(cls, x: Floats, split: int, stop: Floats, event: Flags, start: Floats | None) -> Self:
        """An event adds ln f, a censored time ln S, and a late entry takes off ln S."""
        parts = [(log_density, 1.0, stop, event), (log_survival, 1.0, stop, ~event & (stop > 0))]
        if start is not None:
            parts.append((log_survival, -1.0, start, start > 0))
        blocks = [
            _Block(law, sign, time[rows], x.take(rows, axis=1))
            for law, sign, time, chosen in parts
            for rows in np.split(np.flatnonzero(chosen), range(BLOCK, chosen.sum(), BLOCK))
            if len(rows)
        ]
        return cls(blocks, split, int(event.sum()))

    def at(self, theta: Floats) -> tuple[float, Floats, Floats]:
        """The log likelihood, its gradient and its Hessian.

        The first is −inf wherever it or the Hessian is not finite.
        """
        k = self.split
        size = len(theta)
        loglik = 0.0
        gradient = np.zeros(size)
        hessian = np.zeros((size, size))
        with np.errstate(all="ignore"):
            for block in self.blocks:
                first = block.x[:k]
                second = block.x[k:]
                sign = block.sign
                terms = block.law(block.time, theta[:k] @ first, theta[k:] @ second)
                loglik += sign * terms.value.sum()
                gradient[:k] += sign * (first @ terms.a)
                gradient[k:] += sign * (second @ terms.m)
                hessian[:k, :k] += sign * ((first * terms.aa) @ first.T)
                hessian[k:, :k] += sign * ((second * terms.am) @ first.T)
                hessian[k:, k:] += sign * ((second * terms.mm) @ second.T)
        hessian[:k, k:] = hessian[k:, :k].T
        is_finite = np.isfinite(loglik) and np.isfinite(hessian).all()
        return float(loglik) if is_finite else -np.inf, gradient, hessian
