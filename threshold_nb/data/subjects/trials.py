"""Several trials in one table: whose each row is, and what each trial must have."""

from dataclasses import replace

import numpy as np
import pandas as pd

from threshold_nb.data.columns.column import Column, Flags, Ints, number_in
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.data.subjects.arms import Arms
from threshold_nb.data.subjects.request import Request
from threshold_nb.errors import InputError
from threshold_nb.phrasing import folded, listed, quoted
from threshold_nb.wording import KEY


def trial_column(data: Dataset, request: Request) -> Column | None:
    """The trial's column: the one named, or else that of stacked files if it has no other use."""
    if request.trial:
        return data.column(request.trial, "trial")
    name = data.origin.trial
    uses = [request.arm or "", *request.covariates, *request.biomarkers]
    if name is None or not data.has(name) or folded(name) in map(folded, uses):
        return None
    return data.column(name)


def trials_among(column: Column, rows: Flags) -> list[tuple[str, Flags]]:
    """The name and rows of each trial among these rows; none unless there are several."""
    codes, levels = column.levels()
    trials = []
    for code in np.unique(codes[rows & (codes >= 0)]).tolist():
        name = column.shown(levels[code])
        is_a_number = not np.isnan(number_in(name))
        trials.append((f"{column.label} {name}" if is_a_number else name, rows & (codes == code)))
    return trials if trials[1:] else []


def within_trials(identifier: Column, trial: Column) -> Column:
    """Identifiers that tell all the subjects apart. Each need be unique only within its trial."""
    who, names = identifier.levels()
    where, trials = trial.levels()
    is_known = (who >= 0) & (where >= 0)
    if len(np.unique((who * len(trials) + where)[is_known])) == len(np.unique(who[is_known])):
        return identifier
    pairs = zip(who.tolist(), where.tolist(), is_known, strict=True)
    texts = [
        f"{names[subject]} in {trials[place]}" if known else None for subject, place, known in pairs
    ]
    whole = Column.of(pd.Series(texts, dtype=object), identifier.name)
    return replace(whole, label=identifier.label)


def check_arms(trials: list[tuple[str, Flags]], arms: Arms, group: Ints) -> None:
    """Refuse the data if some trial has nobody in one of the arms. `group` is each row's arm."""
    for name, rows in trials:
        present = np.unique(group[rows]).tolist()
        absent = [arm for number, arm in enumerate(arms.names) if number not in present]
        if absent:
            raise InputError(
                f"In {name}, no subject analysed is in the arm {quoted(absent[0])}, so it has no "
                f"comparison of its own, and arms are compared only within a trial. If that arm "
                f"has another name there, recode it with {KEY.derive}; or leave the trial out with "
                f"{KEY.where}.",
                key="trial",
            )


def taken_as_one(column: Column, trials: list[tuple[str, Flags]]) -> Doubt:
    """The doubt that a method which cannot keep trials apart would pool these."""
    sign = (
        f"The data are of {listed([name for name, _ in trials])}, which this method would take as "
        "one trial."
    )
    advice = (
        f"Select one with {KEY.where}, or use the cut-point analysis or the survival summary, "
        "which compare subjects only within a trial."
    )
    return Doubt("pooled-trials", column.name, sign, advice)
