"""Anneal a map, and solve for conduction through its grains with plain DOLFINx.

A label image of 200 grains coarsens to 60. Each grain conducts ten times better along its own
direction d than across it, so that

    −div(K ∇u) = 0,    K = I + 9 d ⊗ d,    u = 0 and u = 1 on two opposite sides.

By Keller's duality, the effective conductivities along x and along y have the product det K = 10.
This needs Gmsh.
"""

import matplotlib.pyplot as plt
import numpy as np
import ufl
from mpi4py import MPI
from scipy.spatial import KDTree

from triod_fenicsx import evolve, load

# isort: split
import dolfinx
from dolfinx import fem
from dolfinx.fem.petsc import LinearProblem

pixels = np.moveaxis(np.mgrid[:300, :300], 0, -1)
labels = 1 + KDTree(np.random.default_rng(0).uniform(0, 300, (200, 2))).query(pixels)[1]
case = load(labels, pixel_size=1 / 300, until_grains=60)
network = evolve(case.network.with_grains(angle="180 * random"), **case.settings).network
mesh, grains, boundaries = network.mesh(size=0.015, comm=MPI.COMM_SELF)

# A cell's tag is its grain's id, which gives its row in the table.
table, angle = network.grains, fem.Function(fem.functionspace(mesh, ("DG", 0)))
angle.x.array[grains.indices] = np.radians(table["angle"])[
    table["grain"].searchsorted(grains.values)
]
d = ufl.as_vector([ufl.cos(angle), ufl.sin(angle)])
K = ufl.Identity(2) + 9 * ufl.outer(d, d)

space = fem.functionspace(mesh, ("Lagrange", 1))
prefix = {} if dolfinx.__version__.startswith("0.9") else {"petsc_options_prefix": "heat"}


def conduction(axis):
    """The solution, and the effective conductivity."""
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    sides = fem.locate_dofs_geometrical(space, lambda x: np.isclose(np.abs(x[axis] - 0.5), 0.5))
    given = fem.Function(space)
    given.interpolate(lambda x: x[axis])
    u = LinearProblem(
        ufl.dot(K * ufl.grad(u), ufl.grad(v)) * ufl.dx,
        fem.Constant(mesh, 0.0) * v * ufl.dx,
        bcs=[fem.dirichletbc(given, sides)],
        petsc_options={"ksp_type": "preonly", "pc_type": "lu"},
        **prefix,
    ).solve()
    return u, fem.assemble_scalar(fem.form(ufl.dot(K * ufl.grad(u), ufl.grad(u)) * ufl.dx))


(u, along_x), (_, along_y) = conduction(0), conduction(1)
print(f"effective conductivities {along_x:.3f} and {along_y:.3f}; product: {along_x * along_y:.2f}")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4.2), layout="constrained")
x, y, _ = space.tabulate_dof_coordinates().T
network.plot(axes=left, grains="angle")
left.triplot(x, y, space.dofmap.list, color="0.2", linewidth=0.15)
network.plot(axes=right, grains="none")
contours = right.tricontourf(x, y, space.dofmap.list, u.x.array, 20, cmap="coolwarm", zorder=0)
right.set_ylabel("")
figure.colorbar(contours, label="u")
figure.savefig("conduction.png", dpi=130)
