"""A real JupyterLab, started by `threshold-nb lab`, and the means to work it as a user would."""

import json
import os
import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

from playwright.sync_api import expect

TOKEN = "for-this-test-only"
_NOTEBOOK = "window.jupyterapp?.shell.currentWidget"
_IDLE = f"{_NOTEBOOK}?.sessionContext?.session?.kernel?.status == 'idle'"
expect.set_options(timeout=120_000)  # the first fit on a new machine compiles the engine


@contextmanager
def served(folder, *arguments):
    """Gives the server's address. All of Jupyter's own files stay inside the folder."""
    home = folder / ".jupyter"
    notices = home / "lab/user-settings/@jupyterlab/apputils-extension"
    notices.mkdir(parents=True, exist_ok=True)
    (notices / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')
    (home / "jupyter_lab_config.json").write_text(
        json.dumps({"LabApp": {"expose_app_in_browser": True}})
    )
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    places = dict.fromkeys(
        ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"), str(home)
    )
    command = [
        sys.executable,
        "-m",
        "threshold_nb.cli",
        "lab",
        *arguments,
        f"--port={port}",
        "--no-browser",
    ]
    with (home / "log").open("w") as log:
        server = subprocess.Popen(
            command, cwd=folder, stderr=log, env=os.environ | places | {"JUPYTER_TOKEN": TOKEN}
        )
    try:
        while not (found := re.search(r"http://127\.0\.0\.1:\d+", (home / "log").read_text())):
            assert server.poll() is None, (home / "log").read_text()
            time.sleep(0.1)
        yield found[0]
    finally:
        server.terminate()
        server.wait(60)


class Lab:
    def __init__(self, browser, address, notebook=None):
        """By default, the notebook that the server opens on."""
        self.page = browser.new_page(viewport={"width": 1280, "height": 800})
        self.page.set_default_timeout(120_000)
        place = f"lab/tree/{notebook}" if notebook else ""
        self.page.goto(f"{address}/{place}?token={TOKEN}&reset")
        self.page.wait_for_function(_IDLE)
        self._notebook = notebook

    def run_all(self):
        """Running the workbench's notebook again gives a new workbench."""
        count = f"{_NOTEBOOK}.model.cells.get({2 if self._notebook else 1}).executionCount"
        before = self.page.evaluate(count) or 0
        self.command("notebook:run-all-cells")
        self.page.wait_for_function(f"{count} > {before}")
        if self._notebook is None:
            expect(self.find("workbench")).to_be_visible()

    def restart(self):
        """A new kernel, in which the cells are run again."""
        self.page.evaluate(f"{_NOTEBOOK}.sessionContext.restartKernel()")
        self.page.wait_for_function(_IDLE)
        assert self.python("print('workbench' in globals())") == "False"
        self.command("notebook:clear-all-cell-outputs")
        self.run_all()

    def close(self):
        self.page.evaluate(f"{_NOTEBOOK}.sessionContext.shutdown()")
        self.page.close()

    def command(self, name, **arguments):
        self.page.evaluate(
            "([name, a]) => void window.jupyterapp.commands.execute(name, a)", [name, arguments]
        )

    def find(self, name):
        return self.page.locator(f".tnb-{name}")

    def open_tab(self, title):
        self.find("workbench").locator(".lm-TabBar-tab", has_text=title).click()

    def choose(self, name, label):
        self.find(name).locator("select").select_option(label=label.replace(" ", "\xa0"))

    def type(self, name, text):
        self.find(name).locator("input").fill(text)

    def unfold(self, name):
        self.find(name).locator(".jupyter-widget-Collapse-header").click()

    def python(self, code):
        """Run code in the notebook's kernel, as a next cell would, and give what it prints."""
        return self.page.evaluate(
            """async code => {
                const kernel = window.jupyterapp.shell.currentWidget.sessionContext.session.kernel;
                const future = kernel.requestExecute({ code });
                let printed = "";
                future.onIOPub = m => printed += m.content.text ?? m.content.evalue ?? "";
                await future.done;
                return printed.trim();
            }""",
            code,
        )
