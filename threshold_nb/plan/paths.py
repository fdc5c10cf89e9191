"""The keys that hold paths. In memory they are absolute, so a change of folder changes nothing."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

_PATH_KEYS = ("path", "join", "template", "logo", "templates")
VERBATIM = {"where", "reference", "keep", "derive"}  # tables whose keys are the user's own names
_TABLE_KEYS = ("data", "join", "style", "analysis")


def with_paths(keys: Mapping[str, Any], change: Callable[[str], str]) -> dict[str, Any]:
    """A copy of a plan's tables, or of one of them, with each path changed."""

    def changed(key: str, value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [changed("join" if key == "stack" else key, item) for item in value]
        if isinstance(value, Mapping) and key == "stack":  # whose keys are the trials' names
            return {name: changed("join", trial) for name, trial in value.items()}
        if isinstance(value, Mapping) and key == "for_each":
            return varied(key, value)
        if isinstance(value, Mapping) and key in _TABLE_KEYS:
            return with_paths(value, change)
        is_path = isinstance(value, str | os.PathLike) and key in (*_PATH_KEYS, "data") and value
        return change(os.fspath(value)) if is_path else value

    def varied(key: str, value: Any) -> Any:
        """In for_each a key may be dotted, or lie within a table of any name."""
        if VERBATIM & set(key.split(".")):
            return value
        if key.split(".")[-1] == "stack" and isinstance(value, Mapping):
            return changed("stack", value)
        if key.split(".")[-2:-1] == ["stack"]:
            return changed("join", value)
        if isinstance(value, Mapping):
            return {name: varied(str(name), item) for name, item in value.items()}
        if isinstance(value, list | tuple):
            return [varied(key, item) for item in value]
        return changed(key.rpartition(".")[2], value)

    return {key: changed(key, value) for key, value in keys.items()}


def expanded(path: str | os.PathLike[str]) -> Path:
    """A path as a shell would read it: a leading ~/ is the user's home."""
    return Path(path).expanduser() if Path(path).parts[:1] == ("~",) else Path(path)


def absolute(path: str, folder: Path = Path()) -> str:
    """A path taken from `folder`, with its folders resolved and its own name left as it is."""
    joined = folder / expanded(path)
    # Only resolving follows ".." rightly through a link, but it would rename a linked file.
    try:
        return str(joined.parent.resolve() / joined.name)
    except (OSError, ValueError, RuntimeError):
        return str(joined.absolute())


def here(path: str) -> str:
    """An absolute path made relative to the current folder, unless it lies outside that."""
    inside = Path(path).is_relative_to(Path.cwd().resolve())
    return relative(path, Path.cwd().resolve()) if inside else path


def relative(path: str, folder: Path) -> str:
    """A path from `folder`, with forward slashes; unchanged if it is on another drive."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive
        return path


def in_turn(replacements: Iterable[tuple[str, str | None]]) -> Callable[[str], str | None]:
    """For `with_paths`: each file's replacement, from pairs of a name and that.

    Several trials' files may share a name. Those are met in the order in which they were read.
    """
    waiting = list(replacements)

    def replacement(path: str) -> str | None:
        pair = next((entry for entry in waiting if entry[0] == Path(path).name), None)
        if pair is None:
            return None
        waiting.remove(pair)
        return pair[1]

    return replacement
