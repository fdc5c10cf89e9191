"""An uploaded file is kept on disk, so that the plan and the code can name it."""

import os
import re
from itertools import count
from pathlib import Path

from threshold_nb.errors import InputError

LIMIT_VARIABLE = "THRESHOLD_NB_UPLOAD_LIMIT"
_JUPYTERS_LIMIT = 10 << 20  # past it, the server drops the message without a word


def limit_note() -> str:
    """Two sentences for the user, on how large an upload may be and where it goes."""
    limit = int(os.getenv(LIMIT_VARIABLE, _JUPYTERS_LIMIT))
    return (
        f"An upload can be at most {limit >> 20} MB here, and is kept in uploads/. A "
        "path always works."
    )


def keep(name: str, content: bytes) -> Path:
    """Write an upload to uploads/, under its own name unless a different file already has that."""
    plain = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", name).strip(". ")[-150:] or "upload"
    try:
        Path("uploads").mkdir(exist_ok=True)
        for number in count(1):
            path = Path("uploads", f"{number}-{plain}" if number > 1 else plain)
            if not path.exists():
                path.write_bytes(content)
            if path.read_bytes() == content:
                break
    except OSError as error:
        raise InputError(
            f"The upload cannot be kept here: {error.strerror}. Give a path."
        ) from None
    return path
