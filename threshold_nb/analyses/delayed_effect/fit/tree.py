"""The groups that a regression tree makes of the chance of an event before the lag."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from string import ascii_uppercase
from typing import Self

from threshold_nb.data.columns.column import text_of
from threshold_nb.data.subjects.analysed import Subjects, is_binary
from threshold_nb.displays import formats
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.delayed_effect.tree import Node, Rule, grow
from threshold_nb.phrasing import listed


@dataclass(frozen=True)
class PrognosticGroups:
    """A regression tree over the covariates, with names and words for its groups."""

    subjects: Subjects
    columns: Floats  # by covariate and subject: a measurement, or the number of a category
    tree: Node

    @classmethod
    def of(cls, subjects: Subjects, chance: Floats) -> Self:
        """Grow the tree on each subject's chance of an event before the lag."""
        columns = subjects.codes(subjects.base)
        kinds = [covariate.levels is not None for covariate in subjects.covariates.values()]
        return cls(subjects, columns, grow(chance, columns, kinds))

    @cached_property
    def leaves(self) -> dict[str, Node]:
        """The leaves by their names: A to Z, and then A2."""
        return {
            f"{ascii_uppercase[k % 26]}{k // 26 + 1 if k >= 26 else ''}": leaf
            for k, leaf in enumerate(self.tree.leaves)
        }

    def names_for(self, base: Floats) -> list[str | None]:
        """The leaf of each column of `base`; None for a category that its branch never had."""
        names = [*self.leaves, None]
        return [names[k] for k in self.tree.leaf_of(self.subjects.codes(base)).tolist()]

    def described(self, rules: Sequence[Rule]) -> str:
        """A node's rules in words, with one clause for each covariate; or "All subjects"."""
        columns = dict.fromkeys(rule.column for rule in rules)
        parts = (self._condition([rule for rule in rules if rule.column == j]) for j in columns)
        return "; ".join(parts) or "All subjects"

    def _condition(self, rules: list[Rule]) -> str:
        """The rules on one column, in words. A later rule is the narrower."""
        last = rules[-1]
        covariate = [*self.subjects.covariates.values()][last.column]
        if last.between is None:
            levels = [covariate.shown[level] for level in last.levels]
            return f"{covariate.label} {listed(levels, 100, 'or')}"
        if is_binary(self.columns[last.column]):
            return f"{covariate.label} {text_of(last.between[last.above])}"
        cuts = {
            rule.above: formats.threshold(sum(rule.between) / 2, *rule.between)
            for rule in rules
            if rule.between
        }
        if len(cuts) == 2:
            return f"{cuts[True]} < {covariate.label} ≤ {cuts[False]}"
        return f"{covariate.label} {'>' if last.above else '≤'} {cuts[last.above]}"
