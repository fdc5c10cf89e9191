"""A real JupyterLab, and the means to work it as a user would."""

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
PLAIN = ["jupyterlab", "--ip=127.0.0.1", "--allow-root"]
expect.set_options(timeout=120_000)  # the first fit on a new machine compiles the engine


@contextmanager
def served(folder, command=PLAIN, theme="Light"):
    """Gives the server's address. All of Jupyter's own files stay inside the folder."""
    home = folder / ".jupyter"
    own = home / "lab/user-settings/@jupyterlab/apputils-extension"
    own.mkdir(parents=True, exist_ok=True)
    (own / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')
    (own / "themes.jupyterlab-settings").write_text(json.dumps({"theme": f"JupyterLab {theme}"}))
    offline = {"news_url": None, "check_for_updates_class": "jupyterlab.NeverCheckForUpdate"}
    app = {"expose_app_in_browser": True, "extension_manager": "readonly", **offline}
    (home / "jupyter_lab_config.json").write_text(json.dumps({"LabApp": app}))
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    places = dict.fromkeys(
        ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"), str(home)
    )
    with (home / "log").open("w") as log:
        server = subprocess.Popen(
            [sys.executable, "-m", *command, f"--port={port}", "--no-browser"],
            cwd=folder,
            stderr=log,
            env=os.environ | places | {"JUPYTER_TOKEN": TOKEN},
        )
    try:
        while not (found := re.search(r"http://127\.0\.0\.1:\d+", (home / "log").read_text())):
            assert server.poll() is None, (home / "log").read_text()
            time.sleep(0.1)
        while True:  # it gives its address a moment before it listens there
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", int(found[0].rpartition(":")[2]))) == 0:
                    break
            assert server.poll() is None, (home / "log").read_text()
            time.sleep(0.1)
        yield found[0]
    finally:
        server.terminate()
        server.wait(60)


class Lab:
    """A window of 1366 by 768. It counts the clicks that it is asked for."""

    def __init__(self, browser, address, place="lab"):
        window = {"width": 1366, "height": 768}
        self.page = browser.new_page(
            viewport=window, permissions=["clipboard-read", "clipboard-write"]
        )
        self.page.set_default_timeout(120_000)
        self.clicks, self.errors = 0, []
        self.page.on("pageerror", lambda error: self.errors.append(error))
        self.page.goto(f"{address}/{place}?token={TOKEN}&reset")
        self.page.wait_for_function("window.jupyterapp?.restored.then(() => true)")
        expect(self.page.locator("#jupyterlab-splash")).to_have_count(0)

    def close(self):
        self.page.evaluate("window.jupyterapp.serviceManager.sessions.shutdownAll()")
        self.page.close()

    def reload(self):
        self.page.reload()
        expect(self.find("source")).to_be_visible()

    def live_widgets(self):
        return int(
            self.python("import ipywidgets; print(len(ipywidgets.widgets.widget._instances))")
        )

    def click(self, target, **how):
        self.clicks += 1
        target.click(**how)

    def open_with(self, name):
        # The listing must have been drawn again, or its rows would move under the pointer.
        self.page.evaluate(
            """async () => {
                await window.jupyterapp.commands.execute("filebrowser:refresh");
                for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
            }"""
        )
        self.click(
            self.page.locator(".jp-DirListing-itemText").get_by_text(name, exact=True),
            button="right",
        )
        self.click(self.page.locator(".lm-Menu-item", has_text="Open With"))
        self.click(self.page.locator(".lm-Menu-item", has_text="threshold-nb workbench"))
        expect(self.find("source")).to_be_visible()

    def command(self, name, **arguments):
        self.page.evaluate(
            "([name, a]) => void window.jupyterapp.commands.execute(name, a)", [name, arguments]
        )

    def notebook(self, expression):
        """Evaluate a property of the notebook that is in front."""
        return self.page.evaluate(f"{_NOTEBOOK}.{expression}")

    def wait_for_the_kernel(self):
        self.page.wait_for_function(_IDLE)

    def find(self, name):
        return self.page.locator(f".tnb-{name}:visible")

    def field(self, label):
        return self.find("workbench").get_by_label(label, exact=True).locator("visible=true")

    def press(self, name):
        self.click(self.find("workbench").get_by_role("button", name=name, exact=True))

    def choose(self, label, option):
        self.click(self.field(label))
        self.click(
            self.find("options").get_by_role("option", name=option, exact=isinstance(option, str))
        )

    def unfold(self, title):
        self.click(self.find("kind-fold").get_by_text(title, exact=True))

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
