"""Writes `generated/` and `node_order.tsv` with Gmsh (`pip install gmsh`). The figures are Gmsh's own."""

import itertools
import math
import os
import sys

import gmsh

model, occ, option = gmsh.model, gmsh.model.occ, gmsh.option.setNumber
FORMATS = {"22a": (2.2, 0), "22b": (2.2, 1), "41a": (4.1, 0), "41b": (4.1, 1)}


def sector(dim, tensor):
    """A quarter of the ring between radii 1 and 2, and in 3D the solid of height 1 above it."""
    line = occ.addLine(occ.addPoint(1, 0, 0), occ.addPoint(2, 0, 0))
    ring = [e for e in occ.revolve([(1, line)], 0, 0, 0, 0, 0, 1, math.pi / 2) if e[0] == 2]
    if dim == 3:
        occ.extrude(ring, 0, 0, 1)
    occ.synchronize()
    for _, curve in model.getEntities(1):
        model.mesh.setTransfiniteCurve(curve, 2 if model.getType(1, curve) == "Line" else 3)
    for _, surface in model.getEntities(2):
        model.mesh.setTransfiniteSurface(surface)
        if tensor:
            model.mesh.setRecombine(2, surface)
    for _, volume in model.getEntities(3):
        model.mesh.setTransfiniteVolume(volume)
    for _, side in model.getEntities(dim - 1):
        model.addPhysicalGroup(dim - 1, [side], side, f"side{side}")
    model.addPhysicalGroup(dim, [1], 9, "domain")
    model.mesh.generate(dim)


def halves():
    """Two unit squares, with overlapping regions, reversed members of groups and a named cut."""
    occ.fragment([(2, occ.addRectangle(0, 0, 0, 1, 1))], [(2, occ.addRectangle(1, 0, 0, 1, 1))])
    occ.synchronize()
    model.addPhysicalGroup(1, [1, -3, -5], 1, "walls")
    model.addPhysicalGroup(1, [2], 2, "cut")
    model.addPhysicalGroup(2, [1, 2], 1, "all")
    model.addPhysicalGroup(2, [-2], 2, "right")
    model.mesh.generate(2)


def periodic_cube():
    """A unit cube that is periodic along every axis, with one name for all its sides."""
    occ.addBox(0, 0, 0, 1, 1, 1)
    occ.synchronize()
    for a in range(3):
        shift = [float(i == j or (i, j) == (a, 3)) for i in range(4) for j in range(4)]
        model.mesh.setPeriodic(2, [2 * a + 2], [2 * a + 1], shift)
    model.addPhysicalGroup(2, range(1, 7), 1, "sides")
    model.addPhysicalGroup(3, [1], 1, "domain")
    model.mesh.generate(3)


def rule(kind):
    """A rule that is accurate to rounding. Gmsh's own for tets give nine digits, so collapse a cube onto them."""
    if not model.mesh.getElementProperties(kind)[0].startswith("Tet"):
        return model.mesh.getIntegrationPoints(kind, "CompositeGauss30")
    line, weights = model.mesh.getIntegrationPoints(1, "Gauss15")
    cube = list(itertools.product([((1 + t) / 2, w / 2) for t, w in zip(line[::3], weights)], repeat=3))
    points = [t for (x, _), (y, _), (z, _) in cube for t in (x * (1 - y) * (1 - z), y * (1 - z), z)]
    return points, [u * v * w * (1 - y) * (1 - z) ** 2 for (_, u), (y, v), (z, w) in cube]


def size(dim, entities):
    """The number of elements on some entities, and their measure."""
    count, measure = 0, 0.0
    for entity in entities:
        for kind, tags, _ in zip(*model.mesh.getElements(dim, entity)):
            points, weights = rule(kind)
            dets = model.mesh.getJacobians(kind, points, entity)[1]
            count += len(tags)
            measure += math.fsum(abs(det) * weights[k % len(weights)] for k, det in enumerate(dets))
    return count, measure


def groups(dim):
    def row(number):
        count, measure = size(dim, [abs(e) for e in model.getEntitiesForPhysicalGroup(dim, number)])
        return f"{number}|{model.getPhysicalName(dim, number)}|{count}|{measure:.12g}"

    return ";".join(row(number) for _, number in model.getPhysicalGroups(dim)) or "-"


def write(table, name, build, formats, order=1, incomplete=False, parts=0, parametric=False):
    gmsh.clear()
    option("Mesh.SecondOrderIncomplete", incomplete)
    option("Mesh.SaveParametric", parametric)
    build()
    if order > 1:
        model.mesh.setOrder(order)
    dim = model.getDimension()
    figures = f"{dim}\t{size(dim, [tag for _, tag in model.getEntities(dim)])[1]:.12g}\t{groups(dim)}\t{groups(dim - 1)}"
    if parts:
        model.mesh.partition(parts)
    for suffix in formats:
        option("Mesh.MshFileVersion", FORMATS[suffix][0])
        option("Mesh.Binary", FORMATS[suffix][1])
        gmsh.write(f"generated/{name}_{suffix}.msh")
        print(f"{name}_{suffix}.msh\t{figures}", file=table)


def node_order(table):
    """The reference coordinates of the nodes of each type, times its order, as hexadecimal digits."""
    print("type\tname\tnodes", file=table)
    for kind in [*range(1, 6), *range(8, 13), 16, 17, *range(20, 34), *range(36, 67), *range(71, 76),
                 *range(79, 84), *range(92, 106), 137]:
        name, dim, order, count, xi, _ = model.mesh.getElementProperties(kind)
        digits = [f"{round(order * (t if name.startswith('T') else (t + 1) / 2)):x}" for t in xi]
        print(kind, name, " ".join("".join(digits[k * dim:][:dim]) for k in range(count)), sep="\t", file=table)


def main():
    os.chdir(sys.path[0])
    gmsh.initialize()
    for name, value in [("General.Terminal", 0), ("Mesh.MeshSizeMin", 0.6), ("Mesh.PartitionCreateGhostCells", 1)]:
        option(name, value)
    with open("node_order.tsv", "w") as table:
        node_order(table)
    with open("generated/expected.tsv", "w") as table:
        print("file\tdim\tmeasure\tregions\tface_groups", file=table)
        for shape, dim, tensor in [("tri", 2, False), ("quad", 2, True), ("tet", 3, False), ("hex", 3, True)]:
            write(table, f"sector_{shape}_o5", lambda: sector(dim, tensor), ["41b"], order=5)
            # Inside its curved faces, Gmsh's incomplete tet depends on the order of its vertices.
            if shape != "tet":
                write(table, f"sector_{shape}_o4_incomplete", lambda: sector(dim, tensor), ["22b"], 4, incomplete=True)
        write(table, "sector_hex20", lambda: sector(3, True), ["41a"], order=2, incomplete=True)
        write(table, "sector_parametric", lambda: sector(3, True), FORMATS, order=2, parametric=True)
        write(table, "halves", halves, FORMATS)
        write(table, "halves_ghosts", halves, FORMATS, parts=3)
        write(table, "periodic_cube", periodic_cube, ["22b", "41b"])


if __name__ == "__main__":
    main()
