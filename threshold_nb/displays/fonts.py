"""The fonts that come with the package's dependencies, and which characters a font has."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

SANS = "DejaVu Sans"
SERIF = "STIXGeneral"
JAPANESE = "IPAexGothic"
_FILES = {
    SANS: ("matplotlib", "mpl-data/fonts/ttf", "DejaVuSans.ttf", "DejaVuSans-Bold.ttf"),
    SERIF: (
        *("matplotlib", "mpl-data/fonts/ttf", "STIXGeneral.ttf", "STIXGeneralBol.ttf"),
        *("STIXGeneralItalic.ttf", "STIXGeneralBolIta.ttf"),
    ),
    JAPANESE: ("matplotlib_fontja", "fonts", "ipaexg.ttf"),
}


def font_files(family: str) -> list[Path]:
    """A family's files, with the regular face first and then any bold.

    Their package is not imported, since that would change matplotlib's defaults.
    """
    package, folder, *names = _FILES[family]
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(package)
    return [Path(spec.origin).parent / folder / name for name in names]


@cache
def characters_in(path: Path) -> frozenset[int]:
    """The code points for which a font's file has a glyph."""
    from matplotlib.ft2font import FT2Font

    return frozenset(FT2Font(str(path)).get_charmap())


@cache
def advances(path: Path) -> dict[int, float]:
    """Each character's width in ems, by its code point."""
    from fontTools.ttLib import TTFont

    with TTFont(path) as font:
        metrics = font["hmtx"]
        em = font["head"].unitsPerEm
        return {code: metrics[glyph][0] / em for code, glyph in font.getBestCmap().items()}
