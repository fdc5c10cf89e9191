"""JupyterLab, on the loopback address, on a notebook that holds the workbench."""

import json
import os
import re
import sys
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote

from threshold_nb.errors import InputError
from threshold_nb.workbench.data.uploads import LIMIT_VARIABLE

_NOT_RUN = "The workbench has not been started. Click here, and press Shift+Enter."
_UPLOAD = 500 << 20  # bytes


def open_lab(data: Path | None, port: int | None, browser: bool) -> None:
    """Serve JupyterLab from the current folder, on the workbench's notebook, until stopped."""
    if data is not None and not data.is_file():
        raise InputError(f'There is no file "{data}". Check the path.')
    from jupyterlab.labapp import LabApp

    notebook, code = _notebook_for(data)
    settings = {
        "websocket_max_message_size": _UPLOAD + (1 << 20),
        # The extension starts this notebook by itself, and only while it has this code.
        "page_config_data": {"thresholdNbNotebook": notebook.as_posix(), "thresholdNbCode": code},
    }
    options = [
        "--ServerApp.ip=127.0.0.1",
        f"--ServerApp.root_dir={Path.cwd()}",
        f"--ServerApp.tornado_settings={settings!r}",
        f"--LabApp.default_url=/lab/tree/{quote(notebook.as_posix())}",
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


def _notebook_for(data: Path | None) -> tuple[Path, str]:
    """The one that was made for the same file before, or else a new one; and its code.

    It lies beside the file, as it does after Open With, unless the server will not reach there.
    """
    folder = Path()
    name = data.as_posix() if data else None
    if data and data.parent.resolve().is_relative_to(Path.cwd().resolve()):
        folder = data.parent.resolve().relative_to(Path.cwd().resolve())
        name = data.name
    if data:
        for path in sorted(Path().glob("workbench*.ipynb")):  # as 0.2.0 named them
            code = code_for(data.as_posix(), f"{path.stem}.json")
            if _holds(path, code):
                return path, code
    stem = stem_of(data.name if data else "")
    for number in count(1):
        path = folder / (f"{stem}-{number}.ipynb" if number > 1 else f"{stem}.ipynb")
        state = path.with_suffix(".json")
        code = code_for(name, state.name)
        if _holds(path, code):
            break
        try:
            if not state.exists():
                with path.open("x", encoding="utf-8") as file:
                    json.dump(_notebook_with(code), file, indent=1)
                break
        except FileExistsError:
            continue
        except OSError as error:
            raise InputError(
                f"No notebook can be written here: {error.strerror}. Change folder."
            ) from None
    return path, code


def stem_of(name: str) -> str:
    """The stem of a data file's notebook. Keep it the same as in extension/src/notebook.ts."""
    plain = re.sub(r"[^\w-]+", "_", re.sub(r"(\.[A-Za-z0-9_]+){1,2}$", "", name))
    return f"{plain[:60]}-workbench" if plain else "workbench"


def code_for(data: str | None, state: str) -> str:
    """The cell that starts the workbench. Keep it the same as in extension/src/notebook.ts."""
    first = "" if data is None else f"{json.dumps(data, ensure_ascii=False)}, "
    return (
        "# The threshold-nb workbench\n"
        'print("Starting the workbench…")\n'
        "import threshold_nb as tnb\n"
        "from IPython.display import clear_output\n\n"
        f'workbench = tnb.Workbench({first}state="{state}")\n'
        "clear_output(wait=True)\n"
        "workbench"
    )


def _notebook_with(code: str) -> dict[str, object]:
    cell = {
        "cell_type": "code",
        "execution_count": None,
        "id": "workbench",
        "metadata": {"deletable": False, "editable": False, "jupyter": {"source_hidden": True}},
        "outputs": [
            {"output_type": "display_data", "metadata": {}, "data": {"text/plain": _NOT_RUN}}
        ],
        "source": code,
    }
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return {"cells": [cell], "metadata": {"kernelspec": kernel}, "nbformat": 4, "nbformat_minor": 5}


def _holds(path: Path, code: str) -> bool:
    try:
        return any(
            "".join(cell["source"]) == code for cell in json.loads(path.read_bytes())["cells"]
        )
    except (OSError, ValueError, KeyError, TypeError):
        return False
