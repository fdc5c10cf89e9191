"""The plan's analyses, the study's details, and the report."""

import threading
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import pandas as pd

from threshold_nb.analyses.base.running import running
from threshold_nb.displays.display import safe
from threshold_nb.plan.plan import Plan
from threshold_nb.plan.sections import Study, Style
from threshold_nb.runs.preparation import prepare
from threshold_nb.runs.single.run import Output, build_report
from threshold_nb.workbench.form import Form
from threshold_nb.workbench.links import download, served_at
from threshold_nb.workbench.parts import (
    Running,
    Status,
    button,
    column,
    folded,
    named,
    on_change,
    row,
    words,
)


class ReportPanel:
    def __init__(
        self, changed: Callable[[], None], build: Callable[[], None], add: Callable[[], None]
    ) -> None:
        self.study, self.style = Form(Study, changed), Form(Style, changed)
        self.folder = named(widgets.Text("report"), "folder")
        self.archive = named(widgets.Text(placeholder="None: make no record"), "archive")
        self.note = named(widgets.Text(placeholder="A note for the record"), "record-note", "wide")
        self.with_data = named(
            widgets.Checkbox(True, description="With the subjects' data", indent=False), "with-data"
        )
        self.status, self._links = Status("report-status"), named(widgets.HTML(), "links")
        self._fingerprint: object = None
        self.job: threading.Thread | None = None
        self._stop, self._list = threading.Event(), column()
        self._running = Running("report", lambda: self._stop.set())
        self._build = button("Build the report", "build", build, primary=True)
        self.widget = column(
            words("Analyses", "label"),
            self._list,
            row(button("Add another analysis", "add", add)),
            self.study.widget,
            folded("House style", self.style.widget, "style"),
            row(words("Archive", "label"), self.archive, self.note, self.with_data),
            row(words("Folder", "label"), self.folder, self._build, self._running.widget),
            self.status.widget,
            self._links,
        )
        for each in (self.folder, self.archive, self.note, self.with_data):
            on_change(each, changed)

    @property
    def record_keys(self) -> dict[str, Any]:
        """The arguments of `render` that are not its defaults."""
        keys: dict[str, Any] = {}
        if folder := self.archive.value.strip():
            keys["archive"] = folder
        if note := self.note.value.strip():
            keys["note"] = note
        return keys if self.with_data.value else keys | {"archive_data": False}

    def list_analyses(
        self,
        names: Sequence[str],
        current: int,
        edit: Callable[[int], None],
        remove: Callable[[int], None],
    ) -> None:
        for line in self._list.children:
            for each in (*line.children, line):
                each.close()
        self._list.children = [
            row(
                words(f"{k + 1}. {name}{' (on the form)' if k == current else ''}", "entry"),
                button("Edit", "edit", partial(edit, k)),
                *([button("Remove", "remove", partial(remove, k))] if len(names) > 1 else []),
            )
            for k, name in enumerate(names)
        ]

    def keep_to(self, fingerprint: object) -> None:
        """A report is never offered beside a plan that did not make it."""
        if fingerprint != self._fingerprint:
            self._fingerprint = fingerprint
            self._outdate()

    def _outdate(self) -> None:
        self._stop.set()
        self._links.value = ""
        self.status.say()

    def start(self, plan: Plan, frame: pd.DataFrame) -> None:
        self._outdate()
        output = Output.of(self.folder.value.strip() or "report", **self.record_keys)
        self._stop, self._build.disabled = threading.Event(), True
        self._running.set(True)
        self.status.say("Building the report…")
        self.job = threading.Thread(target=self._run, args=(plan, frame, output, self._stop))
        self.job.start()

    def _run(self, plan: Plan, frame: pd.DataFrame, output: Output, stop: threading.Event) -> None:
        with self.status.catching(), running(progress=self._running.report, cancel=stop) as job:
            built, out = build_report(plan, prepare(plan, frame), output, job), output.folder
            links = "".join(_links(file) for file in built.files if file.parent == out)
            record = [f"Its record is {built.record}."] if built.record else []
            if not stop.is_set():
                self._links.value = f"<table>{links}</table>"
                self.status.say(" ".join([f"The report is in {out}.", *record, *built.warnings]))
        self._running.set(False)
        self._build.disabled = False


def _links(file: Path) -> str:
    address, saves = served_at(file), download(file.name, file.read_bytes(), "Download")
    opens = address and file.suffix in (".html", ".pdf")
    link = f'<a target="_blank" href="{safe(address)}">Open</a>' if opens else ""
    return f"<tr><td>{safe(file.name)}</td><td>{saves}</td><td>{link}</td></tr>"
