"""The Python, and the plan file, that do again what is on the screen."""

from collections.abc import Mapping, Sequence
from textwrap import indent
from typing import Any

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.plan.paths import here, with_paths
from threshold_nb.plan.plan import Plan
from threshold_nb.workbench.state.loaded import Loaded


def python_for(
    analysis: Analysis,
    loaded: Loaded,
    plan: Plan | None,
    shared: Loaded | None,
    output: Mapping[str, Any],
) -> str:
    """A script that fits this analysis to its data, and makes the plan if there is one.

    `shared` is the data of the plan's analyses that have none of their own.
    """
    lines = ["import threshold_nb as tnb", ""]
    name = "trial"
    if shared and shared is not loaded and not shared.source and shared.expression == name:
        name = "other_trial"  # the user's own variable is still needed
    if loaded.source:
        keys = with_paths(loaded.source.to_dict(), here)
        lines.append(
            _call(f"{name} = tnb.read", keys, [repr(keys.pop("path"))] if "path" in keys else [])
        )
    elif loaded.expression != "trial":
        lines.append(f"{name} = {loaded.expression}")
    else:
        lines.append("# trial is the DataFrame that the workbench was given.")
    lines += [f"analysis = {_settings(analysis)}", f"result = analysis.fit({name})"]
    if plan is not None and shared is not None:
        tables = with_paths(plan._tables(), here)
        entries = []
        for planned, keys in zip(plan.analyses, tables["analysis"], strict=True):
            made = "analysis" if planned == analysis else _settings(planned)
            entries.append(
                f"{made}.to_dict() | {{'data': {keys['data']!r}}}" if "data" in keys else made
            )
        listed = (
            indent("".join(f"\n{entry}," for entry in entries), "    ") + "\n"
            if entries[1:]
            else entries[0]
        )
        sections = {section: _changed(getattr(plan, section)) for section in ("study", "style")}
        sections = {section: keys for section, keys in sections.items() if keys}
        sections |= {"data": tables["data"]} if "data" in tables else {}
        data = "" if "data" in tables else f", {'trial' if shared is loaded else shared.expression}"
        lines += ["", _call("plan = tnb.Plan", sections, [f"analyses=[{listed}]"])]
        keywords = ", ".join(f"{key}={value!r}" for key, value in output.items())
        lines.append(f"# tnb.render(plan{data}, {keywords})  # builds the report")
    return "\n".join(lines) + "\n"


def _settings(analysis: Analysis) -> str:
    return _call(f"tnb.{type(analysis).__name__}", _changed(analysis))


def _changed(settings: Any) -> dict[str, Any]:
    changed = {key for key, _ in settings.__repr_args__()}
    return with_paths({k: v for k, v in settings.to_dict().items() if k in changed}, here)


def _call(start: str, keys: Mapping[str, Any], first: Sequence[str] = ()) -> str:
    arguments = [*first, *(f"{key}={value!r}" for key, value in keys.items())]
    line = f"{start}({', '.join(arguments)})"
    if len(line) <= 88:
        return line
    return f"{start}(\n" + "".join(indent(f"{argument},\n", "    ") for argument in arguments) + ")"
