"""The paper's scheme on one page, in UFL and PETSc. Copy it to start a scheme of your own.

Each curve is a map u from [0, 1] to the plane, with the length element q = |uₓ|, the tangent τ and
the normal ν. A step of length δ takes these from the old time, and finds the displacement d with

    Σ m(d, φ)/δ + s(d, φ) = −Σ s(u, φ)    for all test functions φ,

    m(d, φ) = ∫ (d·ν)(φ·ν) q + ε (d·τ)(φ·τ) q² dx,    s(d, φ) = ∫ (ε + 1/q) dₓ·φₓ dx.

The sums run over the curves. These share d and φ at the junction, and both vanish at the pins.
The script also runs on several ranks:  mpirun -n 2 python 02_paper_scheme.py
"""

import numpy as np
from mpi4py import MPI
from petsc4py import PETSc
from ufl import TestFunction, TrialFunction, dot, dx, perp, sqrt

from triod_fenicsx import NetworkSpace, evolve, load

EPSILON, DT, STEPS = 1e-3, 5e-4, 400


def forms(V, u):
    """Return the bilinear and the linear form of one step, for the curve u in the space V."""
    d, phi = TrialFunction(V), TestFunction(V)
    q = sqrt(dot(u.dx(0), u.dx(0)))
    tau = u.dx(0) / q
    nu = perp(tau)
    mass = dot(d, nu) * dot(phi, nu) * q + EPSILON * dot(d, tau) * dot(phi, tau) * q**2

    def stiffness(w):
        return (EPSILON + 1 / q) * dot(w.dx(0), phi.dx(0))

    return (mass / DT + stiffness(d)) * dx, -stiffness(u) * dx


# Each curve gets an interval mesh, a space of linear elements, and a Function for its position.
start = load("convergence", elements=20).network
space = NetworkSpace(start, degree=1)
a, L = zip(*[forms(V, u) for V, u in zip(space.spaces, space.positions)])

# In the one system for all curves, the ends at the junction share their rows, and pins have none.
A, b = space.assemble_matrix(a), space.assemble_vector(L)
displacement = b.duplicate()

# Each rank factorises the whole matrix. PETSC_OPTIONS="-ksp_type cg -pc_type jacobi" iterates.
ksp = PETSc.KSP().create(MPI.COMM_WORLD)
ksp.setOperators(A)
ksp.setType("preonly")
ksp.getPC().setType("redundant")
ksp.setTolerances(rtol=1e-12)
ksp.setErrorIfNotConverged(True)
ksp.setFromOptions()

for _ in range(STEPS):
    space.assemble_matrix(a, A)  # The forms hold the positions, so they follow the curves.
    space.assemble_vector(L, b)
    ksp.solve(b, displacement)
    space.add(displacement)

# All ranks take part in these two calls. Given dt, `evolve` takes the same steps.
end = space.network
built_in = evolve(start, until=STEPS * DT, dt=DT, epsilon=EPSILON).network
distance = np.linalg.norm(np.vstack(end.curves) - np.vstack(built_in.curves), axis=1).max()

if MPI.COMM_WORLD.rank == 0:
    print(f"ranks: {MPI.COMM_WORLD.size}, junction at t = {STEPS * DT}: {end.junctions[0]}")
    print(f"largest distance from evolve: {distance:.1e}")
    figure = end.plot()
    for curve in start.curves:
        figure.axes[0].plot(*curve.T, "--", color="0.6", zorder=0)
    figure.axes[0].set_title(f"t = 0 (dashed) and t = {STEPS * DT}")
    figure.savefig("paper_scheme.png", dpi=150)
