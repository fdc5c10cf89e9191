"""Records that someone has tampered with."""

import zipfile
from pathlib import Path

from threshold_nb.records.bag import bagged, seal_of, write_zip


def files_of(path):
    with zipfile.ZipFile(path) as packed:
        return {name: packed.read(name) for name in packed.namelist()}


def repack(path, files):
    with zipfile.ZipFile(path, "w") as packed:
        for name, content in files.items():
            packed.writestr(name, content)


def forged(path, change):
    """A whole record of someone else's making."""
    files = {name.partition("/")[2]: content for name, content in files_of(path).items()}
    change(files)
    payload = {name[5:]: content for name, content in files.items() if name.startswith("data/")}
    files = bagged(payload, {"record.json": files["record.json"]}, {})
    with Path("forged.zip").open("wb") as file:
        write_zip(file, f"forged-{seal_of(files)}", files)
    return "forged.zip"
