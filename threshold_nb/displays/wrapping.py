"""Wrap a figure's text, by the widths of its font."""

from threshold_nb.displays.figure import WIDTH
from threshold_nb.displays.fonts import SANS, advances, font_files
from threshold_nb.displays.text import printable

_EMS_PER_INCH = 72 / 9


def label(text: str, inches: float = WIDTH - 1, bold: bool = False, most_lines: int = 4) -> str:
    """Wrapped to a width. Only a label too long for any figure is cut, and visibly."""
    ems = advances(font_files(SANS)[bold])

    def fits(line: str) -> bool:
        return sum(ems.get(ord(character), 1.0) for character in line) <= inches * _EMS_PER_INCH

    lines: list[str] = []
    for word in printable(text).split(" "):
        if lines and fits(f"{lines[-1]} {word}"):
            lines[-1] += f" {word}"
            continue
        lines.append("")
        for character in word:
            if not fits(lines[-1] + character):
                lines.append("")
            lines[-1] += character
    if len(lines) > most_lines:  # labels that begin alike differ at the end
        lines[most_lines - 2 : -1] = [lines[most_lines - 2] + "…"]
    return "\n".join(lines)
