"""A step of the check, and how it came out."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from threshold_nb.errors import Error


@dataclass
class Step:
    """One part of the check. It has failed if it has any `problems`."""

    name: str
    done: str = ""  # what was done, as a sentence
    problems: list[str] = field(default_factory=list)
    was_run: bool = True

    @property
    def outcome(self) -> str:
        """One of "Passed", "Failed" and "Not run"."""
        if self.problems:
            return "Failed"
        return "Passed" if self.was_run else "Not run"

    @property
    def detail(self) -> str:
        """Its problems, or if it has none what was done."""
        return " ".join(self.problems) or self.done

    def __str__(self) -> str:
        return f"{self.outcome}: {self.name}. {self.detail}"


@contextmanager
def attempted(step: Step) -> Iterator[Step]:
    """A damaged installation may raise anything. That fails the step, and the rest go on."""
    try:
        yield step
    except Error as error:
        step.problems.append(str(error))
    except Exception as error:
        step.problems.append(f"It stopped with {type(error).__name__}: {error}.")
