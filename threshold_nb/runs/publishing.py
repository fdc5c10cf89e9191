"""Put a report's files in their folder: all of them, or none."""

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from threshold_nb.errors import InputError, ReportError

MARK = "threshold_nb_report"  # in the metadata of each notebook that a report wrote


def check_writable(out: Path) -> None:
    nearest = next(path for path in (out / "notebooks", out, *out.parents) if os.path.lexists(path))
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise InputError(f'"{nearest}" is not a folder that can be written to. Choose another.')


def check_unshared(out: Path, *others: str) -> None:
    """Another kind of output has these files, and would be left half replaced."""
    for name in filter(lambda name: (out / name).exists(), others):
        raise InputError(
            f'"{out}" holds another kind of report, with its {name}. Choose another folder.'
        )


def publish(out: Path, files: Mapping[str, bytes], outdated: Iterable[str]) -> None:
    """An earlier report's other files go too, so that none passes for new. No others do."""
    try:
        for folder in {out, *((out / name).parent for name in files)}:
            folder.mkdir(parents=True, exist_ok=True)
        earlier = [
            p
            for p in (out / "notebooks").glob("[0-9][0-9]*-*.ipynb")
            if "results.json" in files and MARK.encode() in p.read_bytes()
        ]
        with TemporaryDirectory(dir=out, prefix=".staging-") as staging, ExitStack() as undo:
            for number, content in enumerate(files.values()):
                Path(staging, f"new-{number}").write_bytes(content)
            old = dict.fromkeys([*(out / name for name in (*files, *outdated)), *earlier])
            for number, path in enumerate(filter(Path.is_file, old)):
                undo.callback(path.replace(Path(staging, f"old-{number}")).replace, path)
            for number, name in enumerate(files):
                undo.callback(Path(staging, f"new-{number}").replace(out / name).unlink)
            undo.pop_all()
    except OSError as error:
        raise ReportError(
            f'The report could not be written to "{out}": {error.strerror}. Close any of its files '
            "that are open, or choose another folder."
        ) from None
