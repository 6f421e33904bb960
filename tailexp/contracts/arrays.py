"""Array types."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
"""A NumPy array of 64-bit floats, such as losses or levels."""

Indices = NDArray[np.int64]
"""A NumPy array of 64-bit integers, such as rows (counted from 0) or sizes."""

Dates = NDArray[np.datetime64]
