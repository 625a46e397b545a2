"""Array aliases, and the check that every settings class uses."""

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


def require(condition: object, problem: str) -> None:
    """Raise InputError(problem) unless the condition holds. Phrase it so that NaN fails."""
    if not condition:
        raise InputError(problem)
