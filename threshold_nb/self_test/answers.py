"""The engine's numbers against those that R gave. `reference/answers.R` works them out."""

import csv
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from threshold_nb.errors import Error
from threshold_nb.self_test.steps import Step

REFERENCE = Path(__file__).with_name("reference")


@dataclass(frozen=True)
class Answer:
    analysis: int  # its number in the plan
    source: str  # how R found it
    quantity: str
    place: str  # in the analysis's entry of results.json
    value: float
    tolerance: float
    ours: float = math.nan

    @property
    def agrees(self) -> bool:
        return abs(self.ours - self.value) <= self.tolerance


def stored_answers() -> list[Answer]:
    path = REFERENCE / "answers.csv"
    try:
        _, *rows = csv.reader(path.read_text("utf-8").splitlines())
        return [
            Answer(int(number), source, quantity, place, float(value), float(tolerance))
            for number, source, quantity, place, value, tolerance in rows
        ]
    except (OSError, ValueError):
        raise Error(f'The stored answers in "{path}" cannot be read.') from None


def compared(answers: Sequence[Answer], result: Mapping[str, Any], step: Step) -> list[Answer]:
    """Each with the engine's value beside it. One that differs, or is absent, fails the step."""
    found = [replace(each, ours=_value_at(each.place, result)) for each in answers]
    for each in found:
        if not each.agrees:
            step.problems.append(
                f"{each.quantity}: threshold-nb gives {each.ours:.10g}, and the stored answer is "
                f"{each.value:.10g}, to within {each.tolerance:g}."
            )
    if not found:
        step.problems.append("It has no stored answers.")
    if not result["converged"]:
        step.problems.append("The fit did not converge.")
    step.done = f"Stored answers: {len(found)}. Each is met within its tolerance."
    return found


def _value_at(place: str, result: Mapping[str, Any]) -> float:
    """`place` is a key; or a list, a name, which of that name, and a field."""
    with suppress(LookupError, TypeError, ValueError):
        if "/" not in place:
            return float(result[place])
        part, name, number, field = place.split("/")
        key = {"estimates": "term", "tests": "name", "markers": "biomarker"}[part]
        return float([each for each in result[part] if each[key] == name][int(number)][field])
    return math.nan


def check_a_wrong_answer(answer: Answer, result: Mapping[str, Any], step: Step) -> None:
    wrong = replace(answer, value=answer.value + 2 * answer.tolerance)
    compared([wrong], result, trial := Step(step.name))
    if not trial.problems:
        step.problems.append(f"An answer that was moved to {wrong.value:.10g} still passed.")
    step.done = "A stored answer was made wrong by twice its tolerance, and rightly failed."
