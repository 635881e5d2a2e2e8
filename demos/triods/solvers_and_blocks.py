"""Choose a PETSc solver, and look at the matrices that it is given.

A step of length δ finds the displacement D of the nodes U from one linear system,

    P (M/δ + S) P D = −P S U.

The mass matrix M and the stiffness matrix S have a block for each curve. The projection P makes the
three ends at the junction move as one.
"""

import numpy as np
from matplotlib.figure import Figure

from triod_fenicsx import block_system, evolve, load

case = load("convergence", until=0.02)

# The default is a direct solver. The paper uses conjugate gradients without a preconditioner.
for options in ("", "-ksp_type cg -pc_type none", "-ksp_type cg -pc_type ilu"):
    result = evolve(case.network, **case.settings, petsc_options=options)
    print(f"{options or 'direct':28} junction at {result.network.junctions[0]}")

# The mass matrix weighs motion along a curve by ε, so its condition grows like 1/ε.
figure = Figure(figsize=(5, 3.6), layout="constrained")
axes = figure.subplots()
for epsilon in (0.0945, 0.00945, 0.000945):
    system = block_system(case.network, epsilon)  # a MatNest, with one block for each curve
    eigenvalues = []
    for curve in range(3):
        block = system.mass.getNestSubMatrix(curve, curve)[:, :][:-2, :-2]  # without the pin
        eigenvalues += list(np.linalg.eigvals(block / np.diag(block)[:, None]).real)
    condition = max(eigenvalues) / min(eigenvalues)
    print(f"condition of the scaled mass matrix at epsilon = {epsilon}: {condition:.1f}")
    axes.semilogy(np.sort(eigenvalues), ".", label=f"ε = {epsilon}")
    system.destroy()

axes.set(xlabel="index", ylabel="eigenvalue of the scaled mass matrix")
axes.legend()
figure.savefig("solvers_and_blocks.png", dpi=150)
