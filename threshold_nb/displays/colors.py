"""The arms' colours: ours, or those that the user chose."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted

Colors = Sequence[str] | Mapping[str, str]  # with the control's first; or by the arms' names

# From Okabe and Ito's palette.
PALETTE = ("#444444", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_CHOSEN: ContextVar[Mapping[int, str] | None] = ContextVar("colors", default=None)


def color_of(group: int) -> str:
    """The colour of the arm with this number, as chosen or else ours. The control is group 0."""
    return (_CHOSEN.get() or {}).get(group) or PALETTE[group % len(PALETTE)]


@contextmanager
def arms_coloured(colors: Colors, arms: Sequence[str]) -> Iterator[None]:
    """Within this, `color_of` gives the chosen colours to these arms, the control first."""
    check_colors(colors)
    if isinstance(colors, Mapping):
        chosen = {group: colors[arm] for group, arm in enumerate(arms) if arm in colors}
    else:
        chosen = dict(enumerate(colors))
    token = _CHOSEN.set(chosen)
    try:
        yield
    finally:
        _CHOSEN.reset(token)


def check_colors(colors: Colors) -> None:
    """Refuse a lone colour in place of a list, and any that matplotlib does not know."""
    if isinstance(colors, str):
        raise InputError(f'colors takes one for each arm, as in [{quoted(colors)}, "black"].')
    for color in colors.values() if isinstance(colors, Mapping) else colors:
        from matplotlib.colors import is_color_like

        if not is_color_like(color):
            raise InputError(
                f'{quoted(color)} is no colour. Give a name such as "navy", or a code such as '
                '"#0072B2".'
            )
