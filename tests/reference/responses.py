"""The trial that responses.R analyses, and what it gave."""

from pathlib import Path

import pandas as pd

FOLDER = Path(__file__).parent


def last_rows():
    rows = pd.read_csv(FOLDER / "trial.csv").drop_duplicates("subject", keep="last")
    subject = rows["subject"]
    return rows.assign(
        y=1 * (rows["time"] > 9), rare=1 * (subject % 19 == 0), kind=subject // 7 % 3
    )


def from_r(name):
    return pd.read_csv(FOLDER / "responses.csv").query("name == @name")["value"].tolist()


def with_limits(result, term):
    """Each estimate of this term, followed by its limits."""
    rows = result.estimates.query("term == @term")
    return rows[["estimate", "lower", "upper"]].to_numpy().ravel().tolist()
