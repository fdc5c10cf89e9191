"""JupyterLab, on the loopback address, with a new notebook that holds the workbench."""

import json
import os
import sys
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from threshold_nb.errors import InputError
from threshold_nb.report.notebook_format import nbformat
from threshold_nb.workbench.uploads import LIMIT_VARIABLE

_UPLOAD = 500 << 20  # bytes


def open_lab(data: Path | None, port: int | None, browser: bool) -> None:
    if data is not None and not data.is_file():
        raise InputError(f'There is no file "{data}". Check the path.')
    from jupyterlab.labapp import LabApp

    notebook = _new_notebook(data)
    options = [
        "--ServerApp.ip=127.0.0.1",
        f"--ServerApp.root_dir={Path.cwd()}",
        f"--ServerApp.tornado_settings={{'websocket_max_message_size': {_UPLOAD + (1 << 20)}}}",
        f"--LabApp.default_url=/lab/tree/{notebook.name}",
        # Nothing here needs the network.
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--allow-root",  # a container often has no other user
    ]
    if port is not None:
        options.append(f"--port={port}")
    if not browser:
        options.append("--no-browser")
    with TemporaryDirectory() as folder:
        # First on the path, this kernel wins over one that another environment installed.
        kernel = Path(folder, "kernels", "python3")
        kernel.mkdir(parents=True)
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        about = {"argv": command, "display_name": "Python 3", "language": "python"}
        (kernel / "kernel.json").write_text(json.dumps(about))
        os.environ["JUPYTER_PATH"] = os.pathsep.join(
            filter(None, [folder, os.getenv("JUPYTER_PATH")])
        )
        os.environ[LIMIT_VARIABLE] = str(_UPLOAD)
        LabApp.launch_instance(options)


def _new_notebook(data: Path | None) -> Path:
    argument = "" if data is None else repr(data.as_posix())
    code = f"import threshold_nb as tnb\n\nworkbench = tnb.Workbench({argument})\nworkbench"
    cells = [
        nbformat.v4.new_markdown_cell(
            "Click the cell below, and press **Shift+Enter** to open the workbench."
        ),
        nbformat.v4.new_code_cell(code),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    text = nbformat.writes(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}))
    for number in count(1):
        path = Path(f"workbench-{number}.ipynb" if number > 1 else "workbench.ipynb")
        try:
            with path.open("x", encoding="utf-8") as file:
                file.write(text)
        except FileExistsError:
            continue
        except OSError as error:
            raise InputError(
                f"No notebook can be written here: {error.strerror}. Change folder."
            ) from None
        break
    return path
