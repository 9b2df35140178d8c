"""Reads the files of tests/solve/files.rs with VTK, and evaluates them inside their cells.

The cells have straight edges, and the unknowns are polynomials that they hold exactly. So with the nodes in the right
order, VTK finds the map that the vertices define and the same polynomials, and with any two swapped it does not.

Usage: check.py DIRECTORY
"""

import math
import random
import sys
from pathlib import Path
from xml.etree import ElementTree

from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkCommonDataModel import vtkGenericCell
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader, vtkXMLUnstructuredGridReader

# For each Lagrange cell type: whether it is a simplex, and the vertices at the ends of its axes.
CELLS = {68: (True, [1]), 69: (True, [1, 2]), 70: (False, [1, 3]), 71: (True, [1, 2, 3]), 72: (False, [1, 3, 4])}
CUBE = [(i, j, k) for k in (0, 1) for i, j in [(0, 0), (1, 0), (1, 1), (0, 1)]]
TOLERANCE = 1e-10
# The series: its times, the degree of the solution with each prefix, and the name of its cell data.
TIMES = [-1.0, 1e-20, 0.1 + 0.2]
SERIES_DEGREES = {"": 2, "adjoint_": 4}
CELL_DATA = '<η> & "cell"'


def polynomials(dim, prefix, degree, x):
    """The data of `Projection::polynomials`, padded with zeros to three dimensions."""

    def power(k, exponent):
        return (0.5 + sum(math.sin(1 + k + 2 * axis) / 2 * x[axis] for axis in range(dim))) ** exponent

    return {
        prefix + "density": [power(0, degree)],
        prefix + "velocity": [power(1 + i, degree - 1) if i < dim else 0 for i in range(3)],
        prefix + "stress": [power(4 + 3 * i + j, 1) if max(i, j) < dim else 0 for i in range(3) for j in range(3)],
    }


def determinant(rows):
    minors = ([row[:j] + row[j + 1 :] for row in rows[1:]] for j in range(len(rows)))
    return sum((-1) ** j * rows[0][j] * determinant(minor) for j, minor in enumerate(minors)) if rows else 1


def vertex_weights(is_simplex, xi):
    if is_simplex:
        return [1 - sum(xi), *xi]
    return [math.prod(t if end else 1 - t for t, end in zip(xi, corner)) for corner in CUBE[: 2 ** len(xi)]]


def differences(grid, cell, dim, degrees):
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
        for name, exact in (item for of in degrees.items() for item in polynomials(dim, *of, x).items()):
            array = grid.GetPointData().GetArray(name)
            for component, value in enumerate(exact):
                yield sum(w * array.GetComponent(node, component) for w, node in zip(weights, nodes)) - value


def read(path):
    reader = vtkXMLPUnstructuredGridReader() if path.suffix == ".pvtu" else vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def is_right_inside(grid, dim, degrees):
    cell, errors = vtkGenericCell(), []
    for index in range(grid.GetNumberOfCells()):
        grid.GetCell(index, cell)
        errors.extend(differences(grid, cell, dim, degrees))
    return bool(errors) and all(abs(error) < TOLERANCE for error in errors)


def check_shapes(directory):
    """Yields each claim about the files of single solutions, and whether it holds."""
    types = set()
    for path in sorted(directory.glob("*.vtu")):
        grid, (dim, degree) = read(path), map(int, path.stem.split("-")[1:])
        types.update(map(grid.GetCellType, range(grid.GetNumberOfCells())))
        yield f"{path.name} is right inside its cells", is_right_inside(grid, dim, {"": degree})
    yield "every type of cell occurs", types == set(CELLS)


def check_series(directory):
    """The same for the series. Only ParaView has a reader for its index, so that is read as plain XML."""
    (path,) = directory.glob("*.pvd")
    root = ElementTree.parse(path).getroot()
    steps = root.findall("Collection/DataSet")
    yield "the index is a collection", (root.tag, root.get("type")) == ("VTKFile", "Collection")
    yield "the index has every time", [float(step.get("timestep")) for step in steps] == TIMES
    for time, name in zip(TIMES, (step.get("file") for step in steps)):
        grid = read(directory / name)
        yield f"{name} is right inside its cells", is_right_inside(grid, 2, SERIES_DEGREES)
        array = grid.GetCellData().GetArray(CELL_DATA)
        values = array and [array.GetValue(cell) for cell in range(array.GetNumberOfValues())]
        yield f"{name} has its cell data", values == [cell + time for cell in range(grid.GetNumberOfCells())]


def check_pieces(directory):
    """The same for the pieces of tests/distributed/files.rs. Their `u` is linear, and each cell holds its number."""
    for name, dim, cells, boxes in [("elements", 2, 72, 1), ("hexes", 3, 8, 1), ("blocks", 2, 4, 7 * 7)]:
        grid = read(directory / f"{name}.pvtu")
        numbers, u = grid.GetCellData().GetArray("number"), grid.GetPointData().GetArray("u")
        numbers = [numbers.GetValue(cell) for cell in range(grid.GetNumberOfCells())]
        yield f"{name}.pvtu has each cell once", sorted(numbers) == sorted([*range(cells)] * boxes)
        yield f"{name}.pvtu has its nodes in order", is_right_inside(grid, dim, {})
        points = map(grid.GetPoint, range(grid.GetNumberOfPoints()))
        yield f"{name}.pvtu has u", all(abs(u.GetValue(k) - x - 2 * y) < TOLERANCE for k, (x, y, _) in enumerate(points))


def main(directory):
    random.seed(0)
    checks = {"shapes": check_shapes, "series": check_series, "pieces": check_pieces}
    claims = [claim for name, check in checks.items() for claim in check(Path(directory, name))]
    failures = [f"failed: {claim}" for claim, holds in claims if not holds]
    print(*failures, f"vtk: {len(claims) - len(failures)} passed, {len(failures)} failed", sep="\n")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
