"""A net's Markov chain, for SciPy."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._answers import Array

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Chain:
    """The chain on the tangible markings. Row `i` of each array is the same marking."""

    def __init__(self, fields: dict[str, Any]) -> None:
        # Importing SciPy takes longer than most answers.
        from scipy.sparse import csr_array

        rates, columns, starts = fields["generator"]
        size = len(starts) - 1
        #: The rates between markings. In discrete time, the transition matrix less the identity.
        self.generator: csr_array[np.float64] = csr_array(
            (rates, columns.astype(np.int64), starts.astype(np.int64)),
            shape=(size, size),
        )
        #: The name of each column of `markings`.
        self.places: list[str] = fields["places"]
        self.markings: NDArray[np.int64] = fields["markings"].reshape(
            size, len(self.places)
        )
        #: The probability of starting in each marking.
        self.initial: Array = np.zeros(size)
        for row, probability in fields["initial"]:
            self.initial[row] = probability

    def __repr__(self) -> str:
        return f"<Chain of {len(self.initial):,} markings>"
