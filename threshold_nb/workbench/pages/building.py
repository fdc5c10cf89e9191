"""Build the report in the background. Another study's report is replaced only on request."""

import hashlib
import os
from collections.abc import Callable
from concurrent.futures import Future
from itertools import count
from pathlib import Path

from threshold_nb.analyses.base.result import Result
from threshold_nb.analyses.base.running import running
from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted
from threshold_nb.plan.paths import absolute, expanded, here
from threshold_nb.plan.plan import Plan
from threshold_nb.report.formats import REPORT_FILES
from threshold_nb.runs.preparation import Prepared
from threshold_nb.runs.single.run import Output, build_report
from threshold_nb.workbench.pages.links import link_to
from threshold_nb.workbench.pages.report_panel import output_of
from threshold_nb.workbench.parts import Html, Running, Status, button, named, row, show
from threshold_nb.workbench.state.drafts import Keys
from threshold_nb.workbench.state.fitting import Stop, background
from threshold_nb.workbench.state.keeping import digest_of
from threshold_nb.workbench.state.work import Work


class Building:
    """The Build report button, and the strip that says how the report stands and links to it."""

    def __init__(self, work: Work, changed: Callable[[], None], built: Callable[[], None]) -> None:
        """`built` is called from the thread that builds."""
        self._work = work
        self._changed = changed
        self._built = built
        self.job: Future[None] | None = None
        self._stop = Stop()
        self._asked_about: Path | None = None  # the folder that the question on the screen names
        self._seen: object = None  # what the strip was last drawn for
        self.status = Status("report-status")
        self.links = named(Html(), "links")
        self._running = Running("report", self.cancel)
        self.button = button("Build report", "build", self.build, primary=True)
        self._question = row(
            button("Use a new folder", "elsewhere", self.build_elsewhere, primary=True),
            button("Replace it", "replace", lambda: self.build(replace=True)),
        )
        show(self._question, False)
        parts = self.status.widget, self._question, self._running.widget, self.links
        self.widget = named(row(*parts), "building")

    def refresh(self) -> None:
        """Link to the last report that was built in the folder, and say if it is out of date."""
        seen = self._situation()
        folder, inputs, _ = seen
        if self.button.disabled or seen == self._seen:
            return
        self._seen = seen
        self._asked_about = None
        self.links.value = ""
        show(self._question, False)
        last = self._work.built.get(here(str(folder)))
        if not last:
            self.status.say()
        elif last["digest"] != _digest(folder):
            name = here(str(folder))
            self.status.say(f'The report in "{name}" has since been changed or removed.', "warning")
        else:
            files = (folder / name for name in last["files"])
            self.links.value = " ".join(link_to(file) for file in files if file.is_file())
            if last["inputs"] == inputs:
                self.status.say(last["said"])
            else:
                self.status.say("Out of date: build it again.", "warning")

    def cancel(self) -> None:
        """Ask a build that is running to stop. It may be too late."""
        self._stop.set()
        if self.button.disabled:
            self.status.say("Cancelling…")

    def build(self, replace: bool = False) -> None:
        """Start a build, or first ask about another report that is in the folder.

        `replace` answers that question, but only for the folder that it named.
        """
        if self.button.disabled:
            return
        self._changed()  # a data file may have changed since the last edit
        may_replace = replace and self._asked_about == self._folder()
        show(self._question, False)
        self.links.value = ""
        with self.status.catching():
            plan = self._work.plan()
            prepared = self._work.preparation(plan)
            output = Output.of(**output_of(self._work))
            other = "" if may_replace else self._other_report_in(output.folder)
            if other:
                self._asked_about = self._folder()
                self.status.say(
                    f'The folder "{here(str(output.folder))}" holds {other}.', "warning"
                )
                show(self._question, True)
                return
            self._stop = Stop()
            self.button.disabled = True
            about: Keys = {"study": self._study(), "inputs": self._inputs()}
            self._say_stage("Checking the analyses")
            fitted = [entry.result for entry in self._work.entries]
            self.job = background.submit(self._run, plan, prepared, fitted, output, about)

    def build_elsewhere(self) -> None:
        """Build in the first free folder of "report-2", "report-3" and so on."""
        folder = output_of(self._work)["out"].rstrip("/\\")
        names = (f"{folder}-{number}" for number in count(2))
        self._work.output["out"] = next(name for name in names if not expanded(name).exists())
        self._changed()
        self.build()

    def _folder(self) -> Path:
        return Path(absolute(output_of(self._work)["out"]))

    def _situation(self) -> tuple[Path, str, list[tuple[Path, int]]]:
        """All that the strip's message depends on."""
        folder = self._folder()
        times = [(file, file.stat().st_mtime_ns) for file in _report_files(folder)]
        return folder, self._inputs(), times

    def _inputs(self) -> str:
        """A digest of all that a report depends on."""
        try:
            plan = digest_of(self._work.plan())
        except InputError as error:
            plan = str(error)
        data = [source.loaded and source.loaded.version for source in self._work.sources()]
        return hashlib.sha256(ascii((plan, data, output_of(self._work))).encode()).hexdigest()

    def _study(self) -> list[str]:
        """The study's protocol and first data. A name would not do: every study has an ADTTE."""
        source = self._work.entries[0].source
        data = here(source.paths[0]) if source.paths else source.name
        return [str(self._work.study.get("protocol") or ""), data]

    def _other_report_in(self, folder: Path) -> str:
        """What report the folder holds, in words; or "" if none, or the last of this study."""
        digest = _digest(folder)
        if digest is None:
            return ""
        last = self._work.built.get(here(absolute(str(folder))), {})
        if last.get("digest") != digest:
            return "a report that was made elsewhere, or has been changed"
        protocol, data = self._study()
        earlier_protocol, earlier_data = last["study"]
        if earlier_protocol not in ("", protocol):
            return f"the report of protocol {earlier_protocol}"
        return f"the report of other data, {quoted(earlier_data)}" if earlier_data != data else ""

    def _say_stage(self, stage: str) -> None:
        self.status.say("Cancelling…" if self._stop.is_set() else f"{stage}…")
        self._running.set(True)

    def _run(
        self,
        plan: Plan,
        prepared: Callable[[], list[Prepared]],
        fitted: list[Result | None],
        output: Output,
        about: Keys,
    ) -> None:
        built = None
        with (
            self.status.catching(),
            running(progress=self._running.report, cancel=self._stop) as job,
        ):
            built = build_report(plan, prepared(), output, job, self._say_stage, fitted)
            folder = here(absolute(str(output.folder)))
            record = ", and has a record" if built.record else ""
            late = ["Cancel came too late."] if self._stop.is_set() else []
            records = self._work.built.get(folder, {}).get("records", [])
            self._work.built[folder] = about | {
                "digest": _digest(output.folder),
                "files": [file.name for file in built.files if file.parent == output.folder],
                "said": " ".join([*late, f'The report is in "{folder}"{record}.', *built.warnings]),
                "records": [*records, str(built.record)] if built.record else records,
            }
        self._seen = None if built else self._situation()  # a failure stays in view
        self._running.set(False)
        self.button.disabled = False
        self.refresh()
        self._built()


def _report_files(folder: Path) -> list[Path]:
    paths = (folder / name for name in (*REPORT_FILES, "results.json"))
    return [path for path in paths if os.path.isfile(path)]  # noqa: PTH113 (it never raises)


def _digest(folder: Path) -> str | None:
    """A digest of the report that is in the folder, or None if there is none."""
    files = _report_files(folder)
    return hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest() if files else None
