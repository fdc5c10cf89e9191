"""Tables 1 to 3 of Liu and Chen (2020), run again. Each cell is ours, then theirs in brackets.

The files in published/ hold the paper's figures. As there, errors are robust and intervals Wald.
"""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import trials
from threshold_nb.engine.cox.threshold.fitted import Fitted
from threshold_nb.engine.cox.threshold.optimise import searcher
from threshold_nb.engine.cox.threshold.scan import exact_effort

_PUBLISHED = Path(__file__).parent / "published"
_PARAMETERS = ("treatment", "slope", "interaction", "c")
_TRUTHS = {"hinge": trials.hinge, "step": trials.step, "softplus": trials.softplus}
_BIAS_BY_SIZE = {200: 0.082, 400: 0.023, 600: 0.022, 800: 0.015, 1000: 0.011}  # from its text


def estimates(
    case: dict[str, Any], n: int, keys: dict[str, Any], random: np.random.Generator
) -> list[float]:
    effect = _TRUTHS[case["truth"]](case["slope"], case["interaction"], case["threshold"])
    trial = trials.engine_trial(trials.analysis(**keys), trials.simulate(random, n, effect))
    fitted = Fitted.at(trial, searcher(trial.model, exact_effort(n)).best(trial.outcome))
    effects = [fitted.robust_effect(number) for number in range(4)]
    return [each.estimate for each in effects] + [each.standard_error for each in effects]


def summary(case: dict[str, Any], count: int, n: int = 1000, **keys: Any) -> dict[str, float]:
    """Coverage and the mean error are over the trials that have a robust error."""
    found = trials.repeat(f"{[*case.values()][:4]} {n}", count, partial(estimates, case, n, keys))
    truth = [0, case["slope"], case["interaction"], case["threshold"]]
    figures = {"no_error": float(np.isnan(found[:, 4]).mean())}
    for k, name in enumerate(_PARAMETERS):
        gap, error = found[:, k] - truth[k], found[:, 4 + k]
        figures |= {f"bias_{name}": np.nanmean(gap), f"sd_{name}": np.nanstd(gap, ddof=1)}
        if (known := np.isfinite(error)).any():
            figures[f"se_{name}"] = error[known].mean()
            figures[f"cover_{name}"] = np.mean(abs(gap[known]) <= 1.959964 * error[known])
    return figures | {"power": float(np.mean(abs(found[:, 2]) > 1.959964 * found[:, 6]))}


def show(
    cases: list[dict[str, Any]], ours: list[dict[str, float]], columns: list[str], scale: int
) -> None:
    trials.print_header("Truth", "γ1", "γ2", "c", *(name.replace("_", " ") for name in columns))
    for case, figures in zip(cases, ours, strict=True):
        cells = (
            f"{round(scale * figures[name])}"
            + (f" ({round(scale * case[name])})" if np.isfinite(case[name]) else "")
            for name in columns
        )
        trials.print_row(*[*case.values()][:4], *cells)


def summarise(
    cases: list[dict[str, Any]], ours: list[dict[str, float]], columns: list[str], scale: int
) -> None:
    """A row for each column of a table, over the cases for which the paper gives it."""
    trials.print_header("Figure", "Our mean", "Their mean", "Largest gap in a case")
    for name in columns:
        pairs = scale * np.array([(o[name], c[name]) for o, c in zip(ours, cases, strict=True)])
        known = pairs[np.isfinite(pairs[:, 1])].round()
        means = (f"{mean:.0f}" for mean in known.mean(axis=0).round() + 0)
        trials.print_row(name.replace("_", " "), *means, f"{np.ptp(known, axis=1).max():.0f}")


def published(name: str) -> list[dict[str, Any]]:
    return [
        {str(k): v for k, v in row.items()}
        for row in pd.read_csv(_PUBLISHED / name).to_dict("records")
    ]


def main() -> None:
    count = trials.trials_asked(600)
    cases = published("tables_1_and_2.csv")
    ours = [summary(case, count) for case in cases]
    columns = list(cases[0])[4:]
    print("Table 1, times 1,000")
    show(cases, ours, columns[:12], 1000)
    summarise(cases, ours, columns[:12], 1000)
    print("\nTable 2, in percent")
    show(cases, ours, columns[12:], 100)
    summarise(cases, ours, columns[12:], 100)
    print(
        f"\nNo robust errors in {np.mean([each['no_error'] for each in ours]):.2%} of the trials."
    )

    cases = published("table_3.csv")
    other = {"step": "hinge", "hinge": "step"}
    ours = [
        summary(
            c,
            count,
            shape=other[c["truth"]],
            search_quantiles=(0.0, 0.99) if c["truth"] == "step" else (0.01, 0.99),
        )
        for c in cases
    ]
    print("\nTable 3, times 100: each truth fitted with the other shape")
    show(cases, ours, list(cases[0])[4:], 100)
    for truth in other:
        rows = [k for k, case in enumerate(cases) if case["truth"] == truth]
        print(f"\nWhere the truth is a {truth}")
        summarise([cases[k] for k in rows], [ours[k] for k in rows], list(cases[0])[4:], 100)

    trials.print_header("n", "Absolute bias of c", "Theirs", "Monte Carlo error")
    case = {"truth": "hinge", "slope": 0.6, "interaction": -0.4, "threshold": -0.5}
    for n, theirs in _BIAS_BY_SIZE.items():
        found = summary(case, count, n)
        trials.print_row(
            n, f"{abs(found['bias_c']):.3f}", theirs, f"{found['sd_c'] / count**0.5:.3f}"
        )


if __name__ == "__main__":
    main()
