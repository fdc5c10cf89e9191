"""New subjects, coded as the fitted data were."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from threshold_nb.data.columns.column import Column, Flags, Floats
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.data.subjects.biomarkers import Biomarker, LimitRule, check_domain, readings
from threshold_nb.errors import InputError
from threshold_nb.phrasing import listed, quoted, rows_named
from threshold_nb.wording import column_named

Times = float | Sequence[float] | None  # None asks for the method's usual ones


def new_data(new: pd.DataFrame) -> Dataset:
    """The subjects to predict for, as a `Dataset`. Anything but a DataFrame is refused."""
    if not isinstance(new, pd.DataFrame):
        raise InputError(
            f"new must be a DataFrame of subjects, not a {type(new).__name__}. Give it a row for "
            "each, and the columns that the model uses."
        )
    return Dataset(new)


def times_of(times: float | Sequence[float] | Floats) -> Floats:
    """The times to predict at, as a flat array. Negative ones, NaN and dates are refused."""
    try:
        is_clock_time = np.asarray(times).dtype.kind in "mM"  # it would be read as nanoseconds
        values = np.array(np.nan if is_clock_time else times, float).ravel()
    except (TypeError, ValueError):
        values = np.array([np.nan])
    if not (values >= 0).all():
        raise InputError(
            "times must be numbers that are not negative, in the unit of the time column, "
            "such as [12, 24]."
        )
    return values


def base_of(subjects: Subjects, data: Dataset) -> Floats:
    """Terms × new subjects: the arms' indicators and the covariates, as in `Subjects.base`."""
    parts: list[Floats] = [np.empty((0, len(data)))]
    arms = subjects.arms
    if arms:
        column = complete(data.column(arms.name, "arm"))
        group = arms.groups(column)
        if (group < 0).any():
            raise InputError(
                f"Column {column_named(column.name)} is not "
                f"{listed([*map(quoted, arms.names)], joint='or')} in "
                f"{rows_named(column.rows[group < 0].tolist())}. Use one of those."
            )
        parts.append((group == np.arange(1, len(arms.names))[:, None]).astype(float))
    return np.concatenate([*parts, covariates_of(subjects, data)])


def covariates_of(subjects: Subjects, data: Dataset) -> Floats:
    """Terms × new subjects: the covariates alone. A missing value is refused."""
    parts: list[Floats] = [np.empty((0, len(data)))]
    for covariate in subjects.covariates.values():
        column = complete(data.column(covariate.name, "covariates"))
        parts.append(covariate.encode(column))
        complete(column, np.isnan(parts[-1][0]))
    return np.concatenate(parts)


def marker_of(
    marker: Biomarker, data: Dataset, rule: LimitRule | None, cut: float | None = None
) -> Floats:
    """The new subjects' values of a biomarker, on its transformed scale.

    Each stays on its own side of a fixed `cut`, which is in the biomarker's units.
    """
    column = data.column(marker.name, "biomarker")
    values = readings(column, rule).values
    remedy = "The model predicts nothing there: leave those rows out."
    check_domain(complete(column, np.isnan(values)), values, marker.transform, remedy)
    if cut is not None and marker.transform == "percentile":
        # The cut's percentile is that of the observed value below it, and others are interpolated.
        below, _ = marker.values_around(marker.values > cut)
        values = np.where(values <= cut, np.minimum(values, below), values)
    return marker.forward(values)


def complete(column: Column, missing: Flags | None = None) -> Column:
    """The same column, unless a row is missing, which is refused. `missing` may say which are."""
    rows = column.rows[column.missing if missing is None else missing]
    if len(rows):
        raise InputError(
            f"Column {column_named(column.name)} is missing in {rows_named(rows.tolist())} of the "
            "new data. Fill it in, or leave those rows out."
        )
    return column
