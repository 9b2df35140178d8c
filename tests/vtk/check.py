"""Reads the files of tests/solve/vtu.rs with VTK, and evaluates them inside their cells.

The cells have straight edges, and the unknowns are polynomials that they hold exactly. So with the nodes in the right
order, VTK finds the map that the vertices define and the same polynomials, and with any two swapped it does not.

Usage: check.py DIRECTORY
"""

import math
import random
import sys
from pathlib import Path

from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkCommonDataModel import vtkGenericCell
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

# For each Lagrange cell type: whether it is a simplex, and the vertices at the ends of its axes.
CELLS = {68: (True, [1]), 69: (True, [1, 2]), 70: (False, [1, 3]), 71: (True, [1, 2, 3]), 72: (False, [1, 3, 4])}
CUBE = [(i, j, k) for k in (0, 1) for i, j in [(0, 0), (1, 0), (1, 1), (0, 1)]]
TOLERANCE = 1e-10


def polynomials(dim, degree, x):
    """The data of `Projection::polynomials`, padded with zeros to three dimensions."""

    def power(k, exponent):
        return (0.5 + sum(math.sin(1 + k + 2 * axis) / 2 * x[axis] for axis in range(dim))) ** exponent

    return {
        "density": [power(0, degree)],
        "velocity": [power(1 + i, degree - 1) if i < dim else 0 for i in range(3)],
        "stress": [power(4 + 3 * i + j, 1) if max(i, j) < dim else 0 for i in range(3) for j in range(3)],
    }


def determinant(rows):
    minors = ([row[:j] + row[j + 1 :] for row in rows[1:]] for j in range(len(rows)))
    return sum((-1) ** j * rows[0][j] * determinant(minor) for j, minor in enumerate(minors)) if rows else 1


def vertex_weights(is_simplex, xi):
    if is_simplex:
        return [1 - sum(xi), *xi]
    return [math.prod(t if end else 1 - t for t, end in zip(xi, corner)) for corner in CUBE[: 2 ** len(xi)]]


def differences(grid, cell, dim, degree):
    """Yields the difference of each coordinate and component from its exact value, at random points of a cell."""
    is_simplex, ends = CELLS[cell.GetCellType()]
    nodes = [cell.GetPointId(k) for k in range(cell.GetNumberOfPoints())]
    origin = grid.GetPoint(nodes[0])
    axes = [[b - a for a, b in zip(origin, grid.GetPoint(nodes[end]))] for end in ends]
    if determinant([axis[:dim] for axis in axes]) <= 0:
        yield math.inf
    for _ in range(5):
        xi = [random.random() / (dim if is_simplex else 1) if axis < dim else 0 for axis in range(3)]
        x, weights = [0.0] * 3, [0.0] * len(nodes)
        cell.EvaluateLocation(reference(0), xi, x, weights)
        vertices = list(zip(vertex_weights(is_simplex, xi[:dim]), map(grid.GetPoint, nodes)))
        yield from (x[i] - sum(w * vertex[i] for w, vertex in vertices) for i in range(3))
        for name, exact in polynomials(dim, degree, x).items():
            array = grid.GetPointData().GetArray(name)
            for component, value in enumerate(exact):
                yield sum(w * array.GetComponent(node, component) for w, node in zip(weights, nodes)) - value


def check(path):
    """Whether a file is right, and the types of its cells."""
    dim, degree = map(int, path.stem.split("-")[1:])
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    grid, cell = reader.GetOutput(), vtkGenericCell()
    is_right, types = grid.GetNumberOfCells() > 0, set()
    for index in range(grid.GetNumberOfCells()):
        grid.GetCell(index, cell)
        types.add(cell.GetCellType())
        is_right &= all(abs(difference) < TOLERANCE for difference in differences(grid, cell, dim, degree))
    return is_right, types


def main(directory):
    random.seed(0)
    results = {path.name: check(path) for path in sorted(Path(directory).glob("*.vtu"))}
    failures = [f"{name} is wrong inside its cells" for name, (is_right, _) in results.items() if not is_right]
    passed = len(results) - len(failures)
    failures += [f"no file has cell type {k}" for k in CELLS if all(k not in types for _, types in results.values())]
    print(*failures, f"vtk: {passed} passed, {len(failures)} failed", sep="\n")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
