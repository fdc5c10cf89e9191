"""Which rows are control, and which are treated."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.column import Column, Flags, Ints, Value, number_in
from threshold_nb.data.doubts.arms import alike_arms
from threshold_nb.errors import Incomplete, InputError
from threshold_nb.phrasing import folded, listed, quoted
from threshold_nb.wording import KEY, column_named, either

MISSING = -1
OTHER = -2
MOST = 20


@dataclass(frozen=True)
class Arms:
    """Groups, each made of one or more of a column's levels. The control is group 0."""

    name: str  # of the column
    label: str
    names: list[str]  # as shown
    group_of: dict[str, int]  # by level: its group, MISSING or OTHER

    @classmethod
    def of(
        cls,
        column: Column,
        kept: Flags,
        control: Value | None,
        treatment: Sequence[Value],
        notes: list[str],
        order: Column | None = None,
        several: bool = False,
    ) -> Self:
        """The arms among the rows kept. Those named as `treatment` are pooled into one group.

        With `several` and no treatment named, each arm is a group, ranked by `order`'s codes.
        """
        codes, levels = column.take(kept).levels()
        spelling = usual_spellings(column, codes, levels, notes)
        arms = [level for level in levels if spelling[level] == level]
        named = {folded(str(value)) for value in (control, *treatment)}
        blank = [a for a in arms if a.upper() in notation.MISSING and folded(a) not in named]
        if blank and len(arms) - len(blank) >= 2:
            notes.append(f"In {quoted(column.name)}, {column.listed(blank)} was taken as missing.")
            arms = [arm for arm in arms if arm not in blank]
        if len(arms) < 2:
            contents = f"only {column.listed(arms)}" if arms else "no values"
            raise InputError(
                f"Column {column_named(column.name)} holds {contents} in the rows selected. A "
                f"comparison needs two arms: widen {KEY.where}, or check the column."
            )
        reference = arms[column.find(_control(column, arms, control), arms, "control", notes)]
        compared = [arms[column.find(value, arms, "treatment", notes)] for value in treatment]
        if reference in compared:
            raise InputError(
                f"{quoted(reference)} is both {KEY.control} and {KEY.treatment}. Choose one."
            )
        pools = [[reference], list(dict.fromkeys(compared))]
        if several and not compared:
            ranks = order.values[kept] if order and order.words is None else codes
            others = (arm for arm in arms if arm != reference)
            pools[1:] = [
                [arm] for arm in sorted(others, key=lambda a: ranks[codes == levels.index(a)].min())
            ]
        pools[1] = pools[1] or _only_other(column, arms, reference)
        if len(pools) > MOST:
            raise InputError(
                f"Column {column_named(column.name)} holds {len(pools)} arms, and the most is "
                f"{MOST}. Check the column, or select arms with {KEY.where}."
            )
        groups = dict.fromkeys(arms, OTHER) | {a: k for k, pool in enumerate(pools) for a in pool}
        names = [" + ".join(shown(column, arm) for arm in pool) for pool in pools]
        return cls(
            column.name, column.label, names, {a: groups.get(spelling[a], MISSING) for a in levels}
        )

    @property
    def control(self) -> str:
        """The name of the control group, as it is shown."""
        return self.names[0]

    @property
    def treatment(self) -> str:
        """The name of the first group that is compared with the control."""
        return self.names[1]

    @property
    def contrasts(self) -> list[str]:
        """The name of each comparison with the control, as in `Drug vs Placebo`."""
        return [f"{name} vs {self.control}" for name in self.names[1:]]

    @property
    def contrast(self) -> str:
        """The name of the first comparison, which is the only one if there are two groups."""
        return self.contrasts[0]

    @property
    def compared(self) -> str:
        """All of them, as in "Low dose and High dose vs Placebo"."""
        return f"{listed(self.names[1:], MOST)} vs {self.control}"

    def groups(self, column: Column) -> Ints:
        """Each row's group, or `MISSING`, or `OTHER` for an arm that is not compared."""
        codes, levels = column.levels()
        return np.array([*(self.group_of.get(level, OTHER) for level in levels), MISSING])[codes]


def shown(column: Column, arm: str) -> str:
    """An arm's name for a report. A bare code gets its column's name, as in `arm 1`."""
    is_code = column.shown(arm) in ("True", "False") or not np.isnan(number_in(column.shown(arm)))
    return f"{column.name} {column.shown(arm)}" if is_code else column.shown(arm)


def usual_spellings(
    column: Column, codes: Ints, levels: list[str], notes: list[str]
) -> dict[str, str]:
    """By level, the commonest of the labels that differ from it only in case or spacing.

    If that would leave only one arm, each level stays as it is.
    """
    counts = np.bincount(codes[codes >= 0], minlength=len(levels))
    usual: dict[str, str] = {}
    for k in np.argsort(-counts, kind="stable"):
        usual.setdefault(folded(levels[k]), levels[k])
    spelling = {level: usual[folded(level)] if len(usual) > 1 else level for level in levels}
    notes += [
        f"In {quoted(column.name)}, {quoted(level)} was taken to mean {quoted(meant)}."
        for level, meant in spelling.items()
        if level != meant
    ]
    return spelling


def _control(column: Column, arms: list[str], control: Value | None) -> Value:
    if control is not None:
        return control
    if [number_in(arm) for arm in arms] == [0, 1] or arms == ["False", "True"]:
        return arms[0]
    choices = listed([f"control = {column.literal(arm)}" for arm in arms], 4, "or")
    raise Incomplete(
        f"Column {quoted(column.name)} holds {column.listed(arms)}. Say which is the control"
        + either(f": {choices}.", "."),
        key="control",
    )


def _only_other(column: Column, arms: list[str], reference: str) -> list[str]:
    others = [arm for arm in arms if arm != reference]
    if len(others) > 1:
        raise Incomplete(
            f"Column {quoted(column.name)} holds {len(arms)} arms: {column.listed(arms)}. Say "
            "which to compare with the control"
            + either(
                f", as in treatment = {column.literal(others[0])}, or give a list to pool several.",
                f", under {KEY.treatment}. Several are pooled.",
            )
            + "".join(f" {doubt.message.marked}" for doubt in alike_arms(column)),
            key="treatment",
        )
    return others
