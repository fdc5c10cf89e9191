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
    """A number that R gave, and the engine's once the two have been compared."""

    analysis: int  # its number in the plan
    source: str  # how R found it
    quantity: str
    place: str  # in the analysis's entry of results.json
    value: float
    tolerance: float  # absolute
    ours: float = math.nan  # NaN until it is compared, or if the result lacks it

    @property
    def agrees(self) -> bool:
        """Whether the engine's value is within the tolerance. NaN never is."""
        return abs(self.ours - self.value) <= self.tolerance


def stored_answers() -> list[Answer]:
    """The rows of reference/answers.csv."""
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
    """The answers with the engine's values. One that differs, or is absent, fails the step."""
    paired = [replace(answer, ours=_value_at(answer.place, result)) for answer in answers]
    for answer in paired:
        if not answer.agrees:
            step.problems.append(
                f"{answer.quantity}: threshold-nb gives {answer.ours:.10g}, and the stored answer "
                f"is {answer.value:.10g}, to within {answer.tolerance:g}."
            )
    if not paired:
        step.problems.append("It has no stored answers.")
    if not result["converged"]:
        step.problems.append("The fit did not converge.")
    step.done = f"Stored answers: {len(paired)}. Each is met within its tolerance."
    return paired


def _value_at(place: str, result: Mapping[str, Any]) -> float:
    """`place` is a key; or a list, a name, which of that name, and a field."""
    with suppress(LookupError, TypeError, ValueError):
        if "/" not in place:
            return float(result[place])
        part, name, number, field = place.split("/")
        key = {"estimates": "term", "tests": "name", "markers": "biomarker"}[part]
        return float([row for row in result[part] if row[key] == name][int(number)][field])
    return math.nan


def check_a_wrong_answer(answer: Answer, result: Mapping[str, Any], step: Step) -> None:
    """The negative control: fail the step unless an answer that is made wrong is caught."""
    wrong = replace(answer, value=answer.value + 2 * answer.tolerance)
    trial = Step(step.name)
    compared([wrong], result, trial)
    if not trial.problems:
        step.problems.append(f"An answer that was moved to {wrong.value:.10g} still passed.")
    step.done = "A stored answer was made wrong by twice its tolerance, and rightly failed."
