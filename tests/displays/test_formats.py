import math

import pytest

from threshold_nb.displays import formats


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (formats.fixed(-2.675, 2), "-2.68"),
        (formats.fixed(0.5, 0), "1"),
        (formats.fixed(math.inf, 2), "NE"),
        (formats.count(1, 16), "1 (6.3%)"),
        (formats.ratio(0.004), "<0.01"),
        (formats.ratio(1000), ">999.99"),
        (formats.ratio(math.nan), "NE"),
        (formats.p_value(0.0001), "0.0001"),
        (formats.p_value(math.nan, 1000), "NE"),
        (formats.p_value(2 / 1001, 1000), "0.0020"),
        (formats.p_value(1 / 20, 19), "≤0.05"),
        (formats.significant(999.6), "1000"),
        (formats.significant(0.00012345), "0.000123"),
        (formats.significant(3.6e-7), "3.6e-7"),
        (formats.significant(2.9999999999999996), "3"),
        (formats.coefficient(3.6258e-7), "3.63e-7"),
        (formats.threshold(1000002.024, 1000001.9, 1000002.1), "1000002"),
        (formats.threshold(7.574, 7.574, 9), "7.574"),
        (formats.threshold(-0.6438765, -0.6438765, -0.6), "-0.643"),
        (formats.threshold(0.6434323, 0.6434323, 0.6439), "0.6435"),
        (formats.with_interval(0.73, 0.62, math.nan, formats.ratio), "0.73 (0.62, NE)"),
    ],
)
def test_a_number_is_written_as_expected(text, expected):
    assert text == expected
