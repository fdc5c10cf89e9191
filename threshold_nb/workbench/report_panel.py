"""The plan's analyses, the study's details, and the report."""

import base64
import os
import threading
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from urllib.parse import quote

import ipywidgets as widgets
import pandas as pd

from threshold_nb.displays.display import safe
from threshold_nb.plan.plan import Plan
from threshold_nb.plan.sections import Study, Style
from threshold_nb.runs.fitting import prepare
from threshold_nb.runs.rendering import build_report
from threshold_nb.workbench.form import Form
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
            row(words("Folder", "label"), self.folder, self._build, self._running.widget),
            self.status.widget,
            self._links,
        )
        on_change(self.folder, changed)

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
                words(f"{k + 1}. {name}{' (on the form)' * (k == current)}", "entry"),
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
        self._stop, self._build.disabled = threading.Event(), True
        self._running.set(True)
        self.status.say("Building the report…")
        arguments = (
            plan,
            frame,
            Path(self.folder.value.strip() or "report").absolute(),
            self._stop,
        )
        self.job = threading.Thread(target=self._run, args=arguments)
        self.job.start()

    def _run(self, plan: Plan, frame: pd.DataFrame, out: Path, stop: threading.Event) -> None:
        with self.status.catching():
            built = build_report(
                plan, prepare(plan, frame), out, progress=self._running.report, cancel=stop
            )
            links = "".join(_links(file) for file in built.files if file.parent == out)
            if not stop.is_set():
                self._links.value = f"<table>{links}</table>"
                self.status.say(" ".join([f"The report is in {out}.", *built.warnings]))
        self._running.set(False)
        self._build.disabled = False


def _links(file: Path) -> str:
    content, address = base64.b64encode(file.read_bytes()).decode(), _served_at(file)
    download = (
        f'<a download="{safe(file.name)}" '
        f'href="data:application/octet-stream;base64,{content}">Download</a>'
    )
    opens = address and file.suffix in (".html", ".pdf")
    link = f'<a target="_blank" href="{safe(address)}">Open</a>' if opens else ""
    return f"<tr><td>{safe(file.name)}</td><td>{download}</td><td>{link}</td></tr>"


def _served_at(file: Path) -> str:
    """Its address on the Jupyter server that started this kernel, if that serves it."""
    from jupyter_server.serverapp import list_running_servers

    for server in list_running_servers():
        root = Path(server["root_dir"]).resolve()
        if str(server["pid"]) == os.getenv("JPY_PARENT_PID") and file.resolve().is_relative_to(
            root
        ):
            return f"{server['base_url']}files/{quote(file.resolve().relative_to(root).as_posix())}"
    return ""
