"""The steps, in order. Each loads its own code, so a damaged file is named before it is needed."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from threshold_nb.self_test import answers, installation
from threshold_nb.self_test.steps import Step, attempted

if TYPE_CHECKING:
    from threshold_nb.plan.plan import Plan


@dataclass
class SelfTest:
    """One check of the installation. `run` fills in its steps, and writes a sample in `folder`."""

    folder: Path
    jobs: int | None
    tell: Callable[[Step], object]  # is given each step as it ends
    steps: list[Step] = field(default_factory=list)
    compared: dict[str, list[answers.Answer]] = field(default_factory=dict)  # by analysis

    @property
    def passed(self) -> bool:
        """Whether no step failed. Some may not have been run."""
        return not any(step.problems for step in self.steps)

    @property
    def conclusion(self) -> str:
        """The outcome in a sentence or two, which name any step that failed or was not run."""
        failed = [step.name for step in self.steps if step.problems]
        skipped = [step.name for step in self.steps if not step.was_run]
        if failed:
            return f"The check failed. Do not rely on this installation. See: {'; '.join(failed)}."
        if skipped:
            return f"Every step that was run passed. Not run: {'; '.join(skipped)}."
        return f"All {len(self.steps)} steps passed."

    def run(self) -> None:
        """Take every step, but for those that need one which failed."""
        with self._step("Installed files") as step:
            installation.check_files(step)
        with self._step("Libraries") as step:
            installation.check_libraries(step)
        trial = None
        with self._step("Built-in trial") as step:
            from threshold_nb.plan.plan import Plan

            stored = answers.stored_answers()
            plan = Plan.load(answers.REFERENCE / "plan.toml")
            assert plan.data
            trial = plan.data.read()
            step.done = f"It has {len(trial)} simulated subjects, and {len(stored)} stored answers."
        if trial is None:  # that step failed
            self._leave_out("The methods", "Negative control", "Report formats", "Record")
            return
        results = []
        for number, analysis in enumerate(plan.analyses, 1):
            with self._step(str(analysis.title)) as step:
                results.append(analysis.fit(trial, jobs=self.jobs, progress=False).to_dict())
                expected = [answer for answer in stored if answer.analysis == number]
                self.compared[step.name] = answers.compared(expected, results[-1], step)
        if len(results) == len(plan.analyses):
            with self._step("Negative control") as step:
                answers.check_a_wrong_answer(stored[0], results[0], step)
            self._outputs(plan, results)
        else:
            self._leave_out("Negative control", "Report formats", "Record")

    def _outputs(self, plan: "Plan", results: list[dict[str, Any]]) -> None:
        record = None
        with self._step("Report formats") as step:
            from threshold_nb.self_test import outputs

            record = outputs.check_formats(plan, results, self.folder, self.jobs, step).record
        if record:
            with self._step("Record") as step:
                outputs.check_record(record, self.jobs, step)
        else:
            self._leave_out("Record")

    def _leave_out(self, *names: str) -> None:
        for name in names:
            with self._step(name) as step:
                step.was_run = False
                step.done = "It needs an earlier step, which failed."

    @contextmanager
    def _step(self, name: str) -> Iterator[Step]:
        with attempted(Step(name)) as step:
            yield step
        self.steps.append(step)
        self.tell(step)
