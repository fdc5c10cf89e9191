"""What the answer says when a covariate or a crossing could spoil the comparison of the arms."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

import threshold_nb as tnb
from benchmarks import trials
from benchmarks.claims import claims_anything
from benchmarks.hard_trials import Design, slope
from threshold_nb.data.doubt_codes import EVERY_DOUBT

Trial = Callable[[np.random.Generator], pd.DataFrame]
_NO_EFFECT = Design(effect=lambda g: 0.0)
_CROSSING = Design(effect=lambda g: np.log(0.55), early=(3, np.log(2.2)))
_METHODS = (tnb.SurvivalSummary, tnb.DelayedEffect, tnb.FirstHittingTime)


def mediated(random: np.random.Generator, per_unit: float = 0.8) -> pd.DataFrame:
    """The treatment lowers a week-6 value w by 0.6, and has no other effect."""
    treated = random.permutation(600) % 2
    week_6 = random.normal(size=600) - 0.6 * treated
    time = random.exponential(12 / np.log(2) / np.exp(per_unit * week_6))
    end = random.uniform(18, 42, 600)
    outcome = {"time": np.minimum(time, end), "event": 1 * (time <= end)}
    return pd.DataFrame(outcome | {"arm": treated, "w": week_6})


def half_missing(random: np.random.Generator, effect: float = float(np.log(0.7))) -> pd.DataFrame:
    """Half of the subjects, taken at random, lack a prognostic w."""
    data = Design(slope(0.3), lambda g: effect).trial(random)
    return data.assign(w=data["w"].mask(random.random(len(data)) < 0.5))


COVARIATES: dict[str, Trial] = {
    "A week-6 value carries the whole effect": mediated,
    "The treatment moves that value, but not the outcome": partial(mediated, per_unit=0),
    "Half lack a covariate; a ratio of 0.7": half_missing,
    "Half lack a covariate; no effect": partial(half_missing, effect=0),
}


@dataclass(frozen=True)
class Course:
    design: Design
    crosses: bool = False


COURSES = {
    "A ratio of 2.2 for 3 months, then 0.55": Course(_CROSSING, True),
    "The same, n = 300": Course(replace(_CROSSING, n=300), True),
    "A ratio of 2.2 for 6 months, then 0.55": Course(
        replace(_CROSSING, early=(6, np.log(2.2))), True
    ),
    "No effect": Course(_NO_EFFECT),
    "A constant ratio of 0.6": Course(Design()),
    "A constant ratio of 0.8": Course(Design(effect=lambda g: np.log(0.8))),
    "No effect for 4 months, then 0.6": Course(Design(early=(4, 0.0))),
    "No effect for 12 months, then 0.3": Course(
        Design(effect=lambda g: np.log(0.3), early=(12, 0.0))
    ),
    "No effect; several events each, and a frailty": Course(
        replace(_NO_EFFECT, recurrent=True, frailty=1.0)
    ),
}


def fitted(method: type, data: pd.DataFrame, **keys: object) -> tnb.Result:
    if "id" in data:
        keys |= {"start": "start", "id": "id"}
    if method is tnb.DelayedEffect:
        keys |= {"resamples": 0, "lag": 3}  # the search is slow, and has no part in this claim
    analysis = method(time="time", event="event", arm="arm", accept=EVERY_DOUBT, **keys)
    return analysis.fit(data, jobs=1, progress=False)


def with_a_covariate(trial: Trial, random: np.random.Generator) -> list[float]:
    """Whether each method claims an effect; and whether the summary's adjusted test would."""
    data = trial(random)
    results = [fitted(method, data, covariates="w") for method in _METHODS]
    tests = results[0].tests.set_index("name")
    return [*map(claims_anything, results), tests["p"]["adjusted_score"] <= 0.05]


def over_time(design: Design, random: np.random.Generator) -> list[float]:
    found = fitted(tnb.SurvivalSummary, design.trial(random)).to_dict()
    is_higher_at_first = any(not each["lower_first"] for each in found["reversals"])
    return [found["verdict"] == "crossing", is_higher_at_first, found["verdict"] == "lower"]


def main() -> None:
    count = trials.trials_asked(1000)
    names = [method.name for method in _METHODS]
    trials.print_header("Claims of an effect, %", *names, "The adjusted test alone")
    for name, trial in COVARIATES.items():
        found = trials.repeat(f"summary {name}", count, partial(with_a_covariate, trial))
        trials.print_row(name, *(f"{100 * share:.1f}" for share in found.mean(axis=0)))
    claims = ["They cross", "Higher at first", "Only that the hazard is lower"]
    trials.print_header("The summary's answer, %", "The hazards", *claims)
    for name, course in COURSES.items():
        found = trials.repeat(f"summary {name}", count, partial(over_time, course.design))
        truth = "cross" if course.crosses else "do not cross"
        trials.print_row(name, truth, *(f"{100 * share:.1f}" for share in found.mean(axis=0)))


if __name__ == "__main__":
    main()
