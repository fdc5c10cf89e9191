"""A least-squares regression tree, with the default rules of R's rpart."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints

FEWEST_TO_SPLIT = 20
FEWEST_IN_A_LEAF = 7
COMPLEXITY = 0.01
_DEEPEST = 30


@dataclass(frozen=True)
class Rule:
    """Either a number's side of a cut between two of its values, or a set of categories."""

    column: int
    # The values either side of the cut; None for categories.
    between: tuple[float, float] | None = None
    above: bool = False
    levels: tuple[int, ...] = ()

    def holds(self, columns: Floats) -> Flags:
        """For each subject, whether they meet the rule. `columns` has a row for each variable."""
        values = columns[self.column]
        if self.between is None:
            return np.isin(values, self.levels)
        return np.asarray((values > sum(self.between) / 2) == self.above)


@dataclass(frozen=True)
class Node:
    """The subjects who meet some rules, and any further split of them."""

    rules: tuple[Rule, ...]  # from the root
    rows: Ints  # of those subjects
    mean: float
    squares: float  # the sum of squares about that mean
    children: tuple["Node", ...] = ()  # the lower mean first

    def walk(self) -> Iterator["Node"]:
        """This node and all those below it, each before its children."""
        yield self
        for child in self.children:
            yield from child.walk()

    @property
    def leaves(self) -> list["Node"]:
        """The nodes at or below this one that are not split, in the order of `walk`."""
        return [node for node in self.walk() if not node.children]

    def leaf_of(self, columns: Floats) -> Ints:
        """Each subject's place in `leaves`; −1 for a category that nobody on that branch had."""
        leaf_number = np.full(columns.shape[1], -1)
        for number, leaf in enumerate(self.leaves):
            conditions = [leaf_number < 0, *(rule.holds(columns) for rule in leaf.rules)]
            leaf_number[np.all(conditions, axis=0)] = number
        return leaf_number


def grow(y: Floats, columns: Floats, categorical: Sequence[bool]) -> Node:
    """The tree's root. A branch is kept if its splits explain, on average, 1% of the variation."""
    price = COMPLEXITY * len(y) * float(y.var()) if np.ptp(y) > 1e-12 else np.inf

    def branch(rules: tuple[Rule, ...], rows: Ints) -> Node:
        node = Node(rules, rows, float(y[rows].mean()), len(rows) * float(y[rows].var()))
        if len(rows) < FEWEST_TO_SPLIT or node.squares <= price or len(rules) == _DEEPEST:
            return node
        x = columns[:, rows]
        centred = y[rows] - node.mean
        splits = [_split(centred, x[j], j, kind) for j, kind in enumerate(categorical)]
        sides = max(splits, key=lambda split: round(split[0] / price, 9), default=(0, ()))[1]
        children = [branch((*rules, rule), rows[rule.holds(x)]) for rule in sides]
        grown = replace(node, children=tuple(sorted(children, key=lambda child: child.mean)))
        explained = node.squares - sum(leaf.squares for leaf in grown.leaves)
        return grown if explained > price * (len(grown.leaves) - 1) else node

    return branch((), np.arange(len(y)))


def _split(y: Floats, x: Floats, column: int, categorical: bool) -> tuple[float, tuple[Rule, ...]]:
    """The most that one column can explain of y, whose mean is 0, and the rule for each side."""
    values, place, counts = np.unique(x, return_inverse=True, return_counts=True)
    sums = np.bincount(place, y)
    order = np.argsort(sums / counts, kind="stable") if categorical else np.arange(len(values))
    left = counts[order].cumsum()[:-1]
    total = sums[order].cumsum()[:-1]
    allowed = np.minimum(left, len(y) - left) >= FEWEST_IN_A_LEAF
    if not allowed.any():
        return 0.0, ()
    gains = np.where(allowed, total**2 * len(y) / (left * (len(y) - left)), -1.0)
    k = int(gains.argmax())
    if categorical:
        parts = np.split(values[order].astype(int), [k + 1])
        return gains[k], tuple(Rule(column, levels=tuple(sorted(p.tolist()))) for p in parts)
    between = float(values[k]), float(values[k + 1])
    return gains[k], (Rule(column, between), Rule(column, between, above=True))
