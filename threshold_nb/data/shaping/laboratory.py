"""CDISC leaves a result's number blank beyond an assay's limit, and keeps the limit as text."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from threshold_nb.data.columns.column import Column
from threshold_nb.data.readers.source import Contents
from threshold_nb.data.subjects.biomarkers import limit_in
from threshold_nb.phrasing import counted

_NUMERIC = re.compile(r"AVAL|\w\wSTRESN", re.IGNORECASE)
_AS_TEXT = re.compile(r"AVALC|\w\wSTRESC", re.IGNORECASE)
_NOT_DONE = ("ND", "N.D.")  # as these may mean in SDTM


def with_limits(table: Contents) -> Contents:
    """The table, with each blank in AVAL or --STRESN given any limit in AVALC or --STRESC."""
    names = [str(name) for name in table.frame.columns]
    for name in filter(_NUMERIC.fullmatch, names):
        for other in filter(_AS_TEXT.fullmatch, names):
            data = table.dataset()
            numbers = data.column(name)
            texts = data.column(other)
            words = [
                word if limit_in(word) and word.upper() not in _NOT_DONE else None
                for word in texts.words or ()
            ]
            if not (any(words) and _agree(numbers, texts)):
                continue
            limits = np.array([*words, None], object)[texts.values]
            taken = numbers.missing & pd.notna(limits)
            if taken.any():
                codes, levels = numbers.levels()
                frame = table.frame.copy(deep=False)
                frame[name] = np.where(taken, limits, np.array([*levels, None], object)[codes])
                table = replace(table, frame=frame)
                table.notes.append(
                    f"In {counted(int(taken.sum()), 'row')}, {name} is blank and takes a limit, "
                    f"such as {limits[taken][0]}, from {other}."
                )
    return table


def _agree(numbers: Column, texts: Column) -> bool:
    """Whether the two are in the same unit, by the rows in which both have a number."""
    first, second = (
        pd.to_numeric(column.to_series().astype(object), errors="coerce")
        for column in (numbers, texts)
    )
    both = first.notna() & second.notna()
    return not both.any() or bool(np.isclose(first[both], second[both], 0.05).mean() > 0.5)
