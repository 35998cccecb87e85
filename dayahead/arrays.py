"""Names for the array types used throughout."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
# datetime64[s], in UTC unless a name says `local`.
Instants = NDArray[np.datetime64]
# datetime64[D], on the market's clock.
Days = NDArray[np.datetime64]
