"""What the findings say of whom to treat, against each subject's true gain.

Give the first letters of some designs' names to run only those.
"""

import argparse
import re
from functools import partial

import numpy as np
import pandas as pd
from loky import cpu_count

import threshold_nb as tnb
from benchmarks.hard_trials import (
    ALIKE,
    DIFFERS,
    OF_ZONES,
    W1,
    W2,
    W3,
    W4,
    Design,
)
from benchmarks.trials import print_header, print_row, repeat
from threshold_nb.analyses.base.result import fit_of
from threshold_nb.data.doubt_codes import EVERY_DOUBT
from threshold_nb.engine.workers import processes
from threshold_nb.results.zone_names import RULED_OUT, SHOWN, SMALL

Random = np.random.Generator
_KEYS = {
    "time": {"time": "time", "unit": "months", "event": "event", "event_is": "bad"},
    "response": {"response": "y", "event_is": "good"},
    "measurement": {"outcome": "y", "better": "higher"},
}
_LOW_VALUES_GAIN = ("P5", "P6", "W4 A hazard")


def expected_side(name: str) -> str:
    return "below" if name.startswith(_LOW_VALUES_GAIN) else "above"


def fitted(design: Design, data: pd.DataFrame, random: Random, **keys) -> tnb.Result:
    keys |= {"arm": "arm", "biomarker": "w", "randomized": not design.selection}
    keys |= {"resamples": 39, "seed": int(random.integers(2**31)), "cut_percentiles": 50}
    analysis = tnb.CutPoint(**_KEYS[design.endpoint], **keys, accept=EVERY_DOUBT)
    return analysis.fit(data, jobs=1, progress=False)


def directed(result: tnb.Result, direction: str) -> tnb.Result:
    """The result that the same analysis gives with a direction. That needs no refit."""
    fit = fit_of(result).revised(result.analysis.replace(direction=direction))
    return type(result)(fit) if fit else result


def answer(result: tnb.Result) -> str:
    return result.findings.paragraphs[0][1]


def judged(result: tnb.Result, design: Design, data: pd.DataFrame) -> list[float]:
    """Whether a zone holds anyone of whom it is false; the share shown to gain; and the guard."""
    fit = fit_of(result)
    if fit.zones is None:
        return [False, 0.0, fit.advice is not None and fit.advice.is_withheld]
    zone = result.zones(data)
    gain = design.true_gain(data["g"].to_numpy(), fit.outcome.horizon)
    is_shown, is_ruled_out = zone.isin([SHOWN, SMALL]), zone.isin([RULED_OUT, SMALL])
    assert is_shown.any() == ("is shown for" in answer(result))
    assert is_ruled_out.any() == ("is ruled out for" in answer(result))
    is_false = (gain[is_shown] <= 1e-9).any() or (gain[is_ruled_out] >= fit.zones.margin).any()
    return [is_false, is_shown.mean(), False]


def zones(design: Design, direction: str, n: int, random: Random) -> list[float]:
    """With the direction given; and then whether there is a false zone without it."""
    data = design.trial(random, n)
    result = fitted(design, data, random)
    return [*judged(directed(result, direction), design, data), judged(result, design, data)[0]]


def says_only(random: Random) -> list[float]:
    data = W1.trial(random)
    results = (fitted(W1, data, random, threshold=cut) for cut in (None, 0.0))
    return [fit_of(r).verdict == "only" or " only " in answer(r) for r in results]


def gives_a_rule(design: Design, random: Random) -> list[float]:
    """Whether the answer names a better end, or any zone: with no direction, and with one."""
    result = fitted(design, design.trial(random), random)
    rule = r"grows as|more favourable|finds a larger|is shown for|is ruled out for"
    return [bool(re.search(rule, answer(each))) for each in (result, directed(result, "above"))]


def names_its_scale(design: Design, random: Random) -> list[float]:
    """Whether the ratio is said to differ; if so, whether it is named, and the gain is said to."""
    result = fitted(design, design.trial(random), random)
    fit = fit_of(result)
    if not fit.finds_a_difference:
        return [0, np.nan, np.nan]
    first_sentence = answer(result).split(". ")[0]
    return [1, fit.scale.name in first_sentence, fit.advice.gain_side is not None]


def net_benefit(design: Design, n: int, random: Random) -> list[float]:
    """The share shown to gain; and what two rules lose, against treating just those who should be.

    A subject's net benefit is their true gain less the margin.
    """
    data = design.trial(random, n)
    result = fitted(design, data, random, direction="above")
    fit = fit_of(result)
    if fit.zones is None:
        return [0.0, np.nan, np.nan]
    net = design.true_gain(data["g"].to_numpy(), fit.outcome.horizon) - fit.zones.margin
    rules = (data["w"] >= fit.row("margin_reached").estimate, data["w"] > fit.found_cut.value)
    losses = [(net.clip(0) - net * is_treated).mean() for is_treated in rules]
    return [fit.zones.share(SHOWN, SMALL), *losses]


def percent(share: float) -> str:
    return f"{100 * share:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", default=[""])
    parser.add_argument("--trials", type=int, default=1000)
    asked = parser.parse_args()

    def chosen(designs: dict[str, Design]) -> list[tuple[str, Design]]:
        return [pair for pair in designs.items() if pair[0].startswith(tuple(asked.designs))]

    with processes(cpu_count()) as workers:

        def means(name: str, one) -> np.ndarray:
            return np.nanmean(repeat(f"zones {name}", asked.trials, one, workers), axis=0)

        print_header(
            "Design", "n", "Shown, % of subjects", "The best estimate loses", "The cut loses"
        )
        for name, design in chosen({"P1 A step": DIFFERS["P1 Prognosis 0.5 g"], "W2 A slope": W2}):
            for n in (600, 2000):
                shown, *losses = means(f"{name} {n}", partial(net_benefit, design, n))
                print_row(name, f"{n:,}", percent(shown), *(f"{loss:.3f}" for loss in losses))
        for name, _ in chosen({"W1 Says “only”": W1}):
            print_header("Design", "Searched", "Fixed")
            print_row(name, *map(percent, means(name, says_only)))
        print_header("A one-sided rule", "With no direction", "With one")
        for name, design in chosen(W3):
            print_row(name, *map(percent, means(name, partial(gives_a_rule, design))))
        print_header("Design", "The ratio differs", "Of those: it is named", "The gain differs too")
        for name, design in chosen(W4):
            print_row(name, *map(percent, means(name, partial(names_its_scale, design))))
        figures = ("False", "False, no direction", "Shown", "Stopped")
        print_header("Design", *(f"{figure}: {n}" for figure in figures for n in (150, 600)))
        for name, design in chosen(ALIKE | DIFFERS | OF_ZONES):
            runs = (partial(zones, design, expected_side(name), n) for n in (150, 600))
            false, shown, stopped, undirected = np.array(
                [means(f"{name} {k}", run) for k, run in enumerate(runs)]
            ).T
            print_row(name, *map(percent, [*false, *undirected, *shown, *stopped]))


if __name__ == "__main__":
    main()
