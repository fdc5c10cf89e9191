"""How numbers are written. Rounding is half away from zero, on the decimal value, as in SAS."""

import math
from collections.abc import Callable, Sequence
from decimal import ROUND_CEILING, ROUND_HALF_UP, Context, Decimal
from functools import partial

NOT_ESTIMABLE = "NE"
Format = Callable[[float], str]
_WIDE = Context(prec=400, rounding=ROUND_HALF_UP)


def fixed(value: float, places: int) -> str:
    """With so many decimals, and no sign on a zero; NE if it is not finite.

    >>> fixed(6.25, 1), fixed(2.675, 2), fixed(-0.001, 2), fixed(math.nan, 2)
    ('6.3', '2.68', '0.00', 'NE')
    """
    if not math.isfinite(value):
        return NOT_ESTIMABLE
    rounded = _decimal(value).quantize(Decimal(1).scaleb(-places), context=_WIDE)
    return f"{rounded if rounded else abs(rounded):f}"


def significant(value: float, digits: int = 3, least: float = 1e-5) -> str:
    """To so many digits, with an exponent below `least`; NE if it is not finite.

    Whole digits are never rounded away, and a value that is exact gains no zeros.

    >>> significant(7.5721), significant(53), significant(12345.6), significant(4.9996)
    ('7.57', '53', '12346', '5.00')
    """
    if not math.isfinite(value):
        return NOT_ESTIMABLE
    exact = _decimal(value).normalize()
    if value and not least <= abs(value) < 1e15:
        return f"{Context(prec=digits, rounding=ROUND_HALF_UP).plus(exact):e}"
    if len(exact.as_tuple().digits) <= digits:
        return fixed(value, max(0, -int(exact.as_tuple().exponent)))
    rounded = Context(prec=digits, rounding=ROUND_HALF_UP).plus(exact)
    return fixed(value, max(0, digits - 1 - rounded.adjusted()))


def plain(value: float, digits: int = 3) -> str:
    """As `significant`, but with no exponent however small it is, as a time is written.

    >>> plain(0.0000012345), plain(7.5721)
    ('0.00000123', '7.57')
    """
    return significant(value, digits, least=0)


def small(value: float) -> str:
    """Three digits, with an exponent below 0.001: for a rate, which would be mostly zeros.

    >>> small(0.0123), small(0.0000555)
    ('0.0123', '5.55e-5')
    """
    return significant(value, least=1e-3)


def threshold(value: float, below: float, above: float) -> str:
    """A cut, with the digits needed to stay between the observed values `below` and `above` it.

    A cut at an observed value cannot be rounded down, so it is rounded up if that is much shorter.

    >>> threshold(7.572, 7, 8), threshold(4.996, 1, 5), threshold(0.6434323, 0.6434323, 0.649)
    ('7.57', '4.996', '0.644')
    """
    for digits in range(3, 16):
        texts = [significant(value, digits)]
        if digits >= 5:
            raised = Context(prec=digits - 2, rounding=ROUND_CEILING).plus(_decimal(value))
            texts.append(significant(float(raised), digits - 2))
        for text in texts:
            if below <= float(text) < above:
                return text
    return repr(float(value))


def coefficient(value: float) -> str:
    """Four decimals; but three digits if it is below 0.001 and more than rounding error."""
    return significant(value) if 0 < abs(value) < 0.001 and abs(value) > 1e-14 else fixed(value, 4)


def time(value: float) -> str:
    """One decimal; more if it is small, and none if it is large.

    >>> time(9.626), time(33), time(2160), time(0.4567)
    ('9.6', '33.0', '2160', '0.457')
    """
    return plain(value) if 0 < abs(value) < 1 else fixed(value, 0 if abs(value) >= 1000 else 1)


def times_like(values: Sequence[float]) -> Format:
    """One precision for the times in a sentence: that which the least of these needs.

    >>> [times_like([0.4567, 1.23])(each) for each in (0.4567, 1.23)]
    ['0.457', '1.230']
    """
    least = min((abs(value) for value in values if abs(value) > 0), default=1.0)
    places = 2 - math.floor(math.log10(least)) if least < 1 else int(least < 1000)
    return partial(fixed, places=places)


def time_within(value: float, horizon: float) -> str:
    """With the decimals that give the horizon three digits.

    >>> time_within(0.146, 12), time_within(0.146, 5)
    ('0.1', '0.15')
    """
    return fixed(value, max(0, 2 - math.floor(math.log10(horizon))))


def ratio(value: float) -> str:
    """Two decimals, or a bound if it is below 0.01 or above 999.99."""
    if value < 0.005:
        return "<0.01"
    return ">999.99" if value >= 999.995 else fixed(value, 2)


def p_value(value: float, resamples: int = 0) -> str:
    """Four decimals. A resampled p-value that no resample reached is shown as a bound.

    >>> p_value(0.00004), p_value(0.04996), p_value(1 / 1001, resamples=1000)
    ('<0.0001', '0.0500', '<0.0010')
    >>> p_value(1 / 51, resamples=50), p_value(1 / 40, resamples=39)
    ('<0.02', '≤0.025')
    """
    if resamples and value * (resamples + 1) < 1.5:
        places = 4 if resamples >= 999 else 3  # few resamples do not bear more digits
        units, remainder = divmod(10**places, resamples + 1)
        bound = fixed((units + bool(remainder)) / 10**places, places)
        return ("<" if remainder else "≤") + (bound if places == 4 else bound.rstrip("0"))
    return "<0.0001" if value < 0.0001 else fixed(value, 4)


def p_equals(value: float, resamples: int = 0) -> str:
    """As in `p = 0.0312` or `p < 0.0001`, for a sentence."""
    text = p_value(value, resamples)
    return f"p {text[0]} {text[1:]}" if text[0] in "<≤" else f"p = {text}"


def count(number: float, total: float | None = None) -> str:
    """A count, with its percentage of any total unless it is zero.

    >>> count(298, 425), count(0, 425)
    ('298 (70.1%)', '0')
    """
    return (
        f"{number:.0f} ({fixed(100 * number / total, 1)}%)" if number and total else f"{number:.0f}"
    )


def interval(lower: float, upper: float, form: Format) -> str:
    """As in `(0.62, 0.86)`, with each limit in this form."""
    return f"({form(lower)}, {form(upper)})"


def with_interval(estimate: float, lower: float, upper: float, form: Format) -> str:
    """As in `0.73 (0.62, 0.86)`; a single NE if all three are NaN."""
    if all(map(math.isnan, (estimate, lower, upper))):
        return NOT_ESTIMABLE
    return f"{form(estimate)} {interval(lower, upper, form)}"


def percent(level: float) -> str:
    """A share as a percentage with only the decimals that it needs, as in 95% or 2.5%."""
    return f"{100 * level:.10g}%"


def points(share: float) -> str:
    """A share, or a difference of two, in percentage points."""
    return fixed(100 * share, 1)


def share(chance: float) -> str:
    """A percentage with one decimal, which is never rounded to zero; NE if it is not finite.

    >>> share(0.0698), share(0.0001), share(0)
    ('7.0%', '<0.1%', '0.0%')
    """
    if not math.isfinite(chance):
        return NOT_ESTIMABLE
    return "<0.1%" if 0 < chance < 0.0005 else f"{points(chance)}%"


def _decimal(value: float) -> Decimal:
    # Fifteen digits drop the noise of binary arithmetic: 6.249999999999999 was meant as 6.25.
    return Decimal(f"{value:.15g}")
