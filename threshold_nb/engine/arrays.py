"""Names for the engine's array types. A matrix holds one variable in each row."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
# Unsigned, so that a kernel does not test each index for being negative.
Indices = NDArray[np.uint32]
