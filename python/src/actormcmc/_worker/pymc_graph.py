"""Evaluates a PyMC model through the graphs that PyTensor has rewritten for speed. It need not import PyMC, which is slow."""
from typing import Any

import numpy
import pytensor

from .density import Array
from .graph import Graph
from .results import Shapes


class PyMCGraph(Graph):
    def __init__(self, graphs: dict[str, tuple[Any, Any]], derived: Shapes, generated: Shapes) -> None:
        """graphs: For each routine, its point and its row."""
        super().__init__(derived, generated)
        self.graphs = graphs
        self.functions: dict[str, Any] = {}

    def rows(self, routine: str, points: Array) -> Array:
        if routine not in self.functions:
            self.functions[routine] = self.link(routine)
        function = self.functions[routine]
        return numpy.array([function(point) for point in points.copy()], dtype=float)

    def link(self, routine: str) -> Any:
        point, row = self.graphs[routine]
        as_it_is = pytensor.compile.Mode(linker=pytensor.compile.get_default_mode().linker, optimizer=None)
        function = pytensor.function([point], row, mode=as_it_is, on_unused_input="ignore")
        function.trust_input = True

        # Its intermediate arrays are then made once.
        function.vm.allow_gc = False
        return function
