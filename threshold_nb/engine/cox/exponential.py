"""An exponential that the compiler can vectorise; the C library's takes one number at a time."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.kernels import vector_part

_LOG_2 = math.log(2)
_SERIES = tuple(1 / math.factorial(k) for k in range(12, -1, -1))


@intrinsic  # type: ignore[untyped-decorator]
def _from_bits(_typing: Any, _bits: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], ir.DoubleType())

    return types.float64(types.int64), generate


@vector_part
def exponentiate(values: Floats, top: float) -> None:
    """Replace each value with exp(value − top), as exactly as its argument is known.

    Results stop falling at exp(−700), short of the slow subnormal numbers.
    """
    for i in range(len(values)):
        x = values[i] - top
        x = x if x > -700.0 else -700.0
        twos = np.floor(x * (1 / _LOG_2) + 0.5)
        rest = x - twos * _LOG_2
        series = 0.0
        for k in range(len(_SERIES)):
            series = series * rest + _SERIES[k]
        values[i] = series * _from_bits((np.int64(np.int32(twos)) + 1023) << 52)
