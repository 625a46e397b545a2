"""A measured channel."""

import numpy as np

from ..core.types import Complexes
from .values import Values


class MeasuredChannel:
    def __init__(self, values: Values, nodes: int, antennas: int | None) -> None:
        matrix = np.load(values["file"], allow_pickle=False)[values["variable"]]
        self._matrix = matrix[:, values["columns"]].astype(complex)
        chosen = self._matrix[values["rows"]]
        self._scale = np.sqrt(values["mean_gain"] / np.mean(np.abs(chosen) ** 2))
        self.selection = self._scale * chosen
        self.antennas = self._matrix.shape[1]

    def row(self, index: int) -> Complexes:
        return np.asarray(self._scale * self._matrix[index])
