"""Pictures that are not ours. Each becomes SVG, which every format knows how to show."""

import base64
import io
from pathlib import Path
from xml.etree import ElementTree

from PIL import Image, UnidentifiedImageError

from threshold_nb.data.files import file_content
from threshold_nb.displays.blocks import FigureBlock
from threshold_nb.displays.text import printable
from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted

_LARGEST_LOGO = 10 << 20


def raster_as_svg(content: bytes) -> str:
    """A PNG or JPEG within an SVG, at the size that it states or else at 96 dots to the inch."""
    with Image.open(io.BytesIO(content), formats=("PNG", "JPEG")) as image:
        image.load()
        dots = float(image.info.get("dpi", (0,))[0])
        width, height = (72 * side / (dots if dots > 30 else 96) for side in image.size)
        address = (
            f"data:{Image.MIME[image.format or '']};base64,{base64.b64encode(content).decode()}"
        )
    size = f'width="{width:.2f}" height="{height:.2f}"'
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'width="{width:.2f}pt" height="{height:.2f}pt" viewBox="0 0 {width:.2f} {height:.2f}">'
        f'<image {size} xlink:href="{address}"/></svg>'
    )


def figure_block(svg: str, title: str = "") -> FigureBlock:
    """A block for a user's own picture, whose title is also its alternative text."""
    alt = printable(title) or "A figure from the notebook."
    return FigureBlock(alt, svg, title=printable(title), footnotes=[])


def logo_from(path: Path) -> str:
    """A PNG, JPEG or SVG file, as SVG. Anything else is refused."""
    content = file_content(path, _LARGEST_LOGO)
    try:
        if path.suffix.lower() != ".svg":
            return raster_as_svg(content)
        if ElementTree.fromstring(content).tag == "{http://www.w3.org/2000/svg}svg":
            return content.decode("utf-8-sig")
    except (UnidentifiedImageError, Image.DecompressionBombError, OSError, SyntaxError, ValueError):
        pass
    raise InputError(
        f"The logo {quoted(path.name)} is no PNG, JPEG or SVG picture. Save it as one."
    )
