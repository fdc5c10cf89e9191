"""Links by which a browser gets a file from the kernel's machine."""

import base64
from pathlib import Path
from urllib.parse import quote

from threshold_nb.displays.display import safe


def download(name: str, content: bytes, text: str) -> str:
    """An HTML link that holds the content itself, and saves it under `name`."""
    address = f"data:application/octet-stream;base64,{base64.b64encode(content).decode()}"
    return f'<a download="{safe(name)}" href="{address}">{safe(text)}</a>'


def link_to(file: Path) -> str:
    """An HTML link. A page or a PDF opens, if the server can show it. Any other file is saved."""
    address = served_at(file) if file.suffix in (".html", ".pdf") else ""
    if address:
        return f'<a target="_blank" href="{safe(address)}">{safe(file.name)}</a>'
    return download(file.name, file.read_bytes(), file.name)


def served_at(file: Path) -> str:
    """A file's address on the Jupyter server that started this kernel, or "" if it has none."""
    import psutil
    from jupyter_server.serverapp import list_running_servers

    # On Windows JPY_PARENT_PID is a handle, and a virtual environment's launcher stands between.
    ancestors = {process.pid for process in psutil.Process().parents()}
    file = file.resolve()
    for server in list_running_servers():
        root = Path(server["root_dir"]).resolve()
        if server["pid"] in ancestors and file.is_relative_to(root):
            return f"{server['base_url']}files/{quote(file.relative_to(root).as_posix())}"
    return ""
