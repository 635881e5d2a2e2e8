"""The paper's step as a user writes it, on a `NetworkSpace`."""

import ufl
from ufl import dot

from triod_fenicsx import NetworkSpace, forms
from triod_fenicsx.engines.backend import PETSc


def stepped(network, steps, dt, epsilon, degree=None):
    """Return the network after these steps. It must have no force, and σ = M = 1."""
    space, a, L = NetworkSpace(network, degree), [], []
    for V, u in zip(space.spaces, space.positions):
        w, phi = ufl.TrialFunction(V), ufl.TestFunction(V)
        dx = ufl.dx(degree=2 * (degree or 1) + (2 if degree else 0))
        a.append((forms.mass(u, w, phi, epsilon) / dt + forms.stiffness(u, w, phi, epsilon)) * dx)
        L.append(-forms.stiffness(u, u, phi, epsilon) * dx)
    for _ in range(steps):
        space.add(solution(space, a, L))
    return space.network


def solution(space, a, L):
    A, b = space.assemble_matrix(a), space.assemble_vector(L)
    ksp, x = PETSc.KSP().create(A.comm), b.duplicate()
    ksp.setOperators(A)
    ksp.setType("preonly")
    ksp.getPC().setType("redundant" if A.comm.size > 1 else "lu")
    ksp.solve(b, x)
    return x


def shortening(c):
    across = dot(c.velocity, c.normal) * dot(c.test, c.normal) * c.q
    return (across + dot(c.tangent, c.test.dx(0))) * c.dx
