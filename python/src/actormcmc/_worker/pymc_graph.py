"""Evaluates a PyMC model through the functions that PyTensor has compiled from it."""
from typing import Any

import numpy

from .density import Array
from .graph import Graph, Shapes


class PyMCGraph(Graph):
    def __init__(self, functions: dict[str, Any], derived: Shapes, generated: Shapes) -> None:
        super().__init__(derived, generated)
        self.functions = functions

    def rows(self, routine: str, points: Array) -> Array:
        function = self.functions[routine]
        function.trust_input = True
        return numpy.array([function(point) for point in points.copy()], dtype=float)
