"""Why an identifier has several rows: they are of several kinds, or of different people."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from threshold_nb.data.columns.column import Column, Ints
from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.phrasing import counted, listed, quoted
from threshold_nb.wording import setting

_MOST_COLUMNS = 200  # that are searched
_MOST_KINDS = 12
_FEW = 0.1  # of the subjects
_OLDEST = 120  # years
_TRAIT = re.compile(r"(^|[\W_])(age|sex|gender|birth\w*|dob|brthdtc?)($|[\W_])", re.IGNORECASE)


def kinds_of_row(frame: pd.DataFrame, subjects: Column) -> dict[str, Any] | None:
    """The column that tells each subject's rows apart, as JSON; or None, if no column does.

    That is one with a few values, such as a visit; or a sample's code, with a few endings.
    `conditions` are for `where`, each with the number of its rows.
    """
    who, names = subjects.levels()
    conditions: list[list[Any]]
    if (np.bincount(who[who >= 0]) > 1).sum() < 3:  # many a column would tell so few apart
        return None
    for column in _columns(frame):
        codes, levels = column.levels()
        if column.missing.any() or _has_repeats(who, codes):
            continue
        # One kind must keep most subjects, or the column is no more than what they differ in.
        if len(levels) <= _MOST_KINDS and np.bincount(codes).max() >= (1 - _FEW) * len(names):
            conditions = [[column.as_value(level), n] for level, n in column.counts().items()]
            return {"column": column.name, "conditions": conditions}
        pairs = [
            (levels[code], names[k])
            for code, k in zip(codes, who, strict=True)
            if min(code, k) >= 0
        ]
        endings = pd.Series([code.removeprefix(name) for code, name in pairs]).value_counts()
        if (
            len(endings) <= _MOST_KINDS
            and len(levels) > _MOST_KINDS
            and all(code.startswith(name) for code, name in pairs)
        ):
            conditions = [[{"like": f"*{end}"}, n] for end, n in endings.items()]
            return {"column": column.name, "conditions": conditions}
    return None


def choice_of_row(kinds: dict[str, Any] | None) -> str:
    """A sentence on what `kinds_of_row` found, or nothing."""
    if not kinds:
        return ""
    choices = [
        f"{setting('where', {kinds['column']: condition})} ({counted(rows, 'row')})"
        for condition, rows in kinds["conditions"]
    ]
    return f" Column {quoted(kinds['column'])} tells them apart: {listed(choices, 4, 'or')}."


def merged_subjects(frame: pd.DataFrame, subjects: Column) -> Iterator[Doubt]:
    """A doubt if `distinct` would merge a few rows that differ in age, sex or date of birth."""
    who, names = subjects.levels()
    if (np.bincount(who[who >= 0]) > 1).sum() > max(1, _FEW * len(names)):
        return
    for column in (column for column in _columns(frame) if _TRAIT.search(column.name)):
        known = (who >= 0) & ~column.missing
        values = pd.Series(column.values[known]).groupby(who[known])
        is_age = "age" in column.name.casefold()
        if is_age and (column.words is not None or column.values[known].max(initial=0) > _OLDEST):
            continue  # a band of ages, or an age in days, changes between visits
        spans = values.max() - values.min()
        for subject in spans.index[spans > (5 if is_age else 0)][:1]:
            of_subject = column.take(who == subject)
            sign = (
                f"The rows of {quoted(names[subject])} were merged as one subject's, but "
                f"{quoted(column.name)} is {of_subject.listed(of_subject.levels()[1])} in them."
            )
            advice = "If they are different people, give each their own identifier in the file."
            yield Doubt("merged-subjects", subjects.name, sign, advice)
            return


def _columns(frame: pd.DataFrame) -> Iterator[Column]:
    return (Column.of(series, str(name)) for name, series in frame.iloc[:, :_MOST_COLUMNS].items())


def _has_repeats(who: Ints, codes: Ints) -> bool:
    return bool(pd.DataFrame({"who": who, "code": codes})[who >= 0].duplicated().any())
