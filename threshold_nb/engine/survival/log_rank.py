"""The log-rank test of any number of groups, within strata."""

import numpy as np

from threshold_nb.engine.arrays import Ints
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.survival.follow_up import FollowUp
from threshold_nb.engine.survival.sums import over_risk_sets


def log_rank(follow_up: FollowUp, group: Ints) -> ChiSquare:
    """Observed less expected events, against their hypergeometric variance."""
    outcome = follow_up.outcome(efron=False)
    members = (group == np.unique(group)[:, None]).astype(float)
    at_risk = over_risk_sets(outcome, members)
    time = outcome.risk.first[outcome.failed]
    total = at_risk.sum(axis=0)
    tied = np.bincount(time)[time]
    shares = at_risk / total
    weighted = shares * (total - tied) / np.maximum(total - 1, 1)
    excess = members[:, outcome.failed].sum(axis=1) - shares.sum(axis=1)
    return ChiSquare.of(excess, np.diag(weighted.sum(axis=1)) - weighted @ shares.T)
