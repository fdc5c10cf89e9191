"""What several models refuse, because their likelihood could not use it."""

from collections.abc import Iterator

import numpy as np

from threshold_nb.data.analysis_set import AnalysisSet
from threshold_nb.data.columns.column import text_of
from threshold_nb.data.survival_set import SurvivalSet
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted, rows_named


def refuse_events_at_zero(analysed: SurvivalSet, time: str) -> None:
    at_zero = analysed.spells.rows[analysed.event & (analysed.spells.stop == 0)]
    if len(at_zero):
        raise InputError(
            f"Column {quoted(time)} has an event at time 0 in {rows_named(at_zero.tolist())}, and "
            "this model gives that no chance. Put in the true times, or leave those rows out with "
            "where."
        )


def refuse_levels_without_events(analysed: AnalysisSet, with_arm: bool = True) -> None:
    for column, level, rows in levels_of(analysed, with_arm):
        if not analysed.event[rows].any():
            is_arm = analysed.arms and column == analysed.arms.name
            remedy = (
                "Use the survival summary"
                if is_arm
                else "Merge that level with another, or leave it out with where"
            )
            raise InputError(
                f"Column {quoted(column)} has no {analysed.outcome}s at level {quoted(level)}, so "
                f"its coefficient would be infinite. {remedy}."
            )


def levels_of(analysed: AnalysisSet, with_arm: bool) -> Iterator[tuple[str, str, Flags]]:
    """Each arm, each category of a covariate, and each value of a number that has only two."""
    if with_arm and (arms := analysed.arms):
        yield from ((arms.name, name, analysed.arm == k) for k, name in enumerate(arms.names))
    columns = codes_of(analysed, analysed.base)
    for covariate, values in zip(analysed.covariates.values(), columns, strict=True):
        if covariate.levels:
            yield from ((covariate.name, s, values == k) for k, s in enumerate(covariate.shown))
        elif is_binary(values):
            ends = (values.min(), values.max())
            yield from ((covariate.name, text_of(end), values == end) for end in ends)


def codes_of(analysed: AnalysisSet, base: Floats) -> Floats:
    """A row for each covariate: a measurement itself, or the number of its category."""
    first, rows = len(analysed.arms.names) - 1 if analysed.arms else 0, []
    for covariate in analysed.covariates.values():
        own = base[first : (first := first + len(covariate.terms))]
        rows.append(np.arange(1, len(own) + 1) @ own if covariate.levels else own[0])
    return np.array(rows).reshape(len(rows), base.shape[1])


def is_binary(values: Floats) -> bool:
    return bool(((values == values.min()) | (values == values.max())).all())
