"""Choose a PETSc solver, and look at the matrices that it is given."""

import numpy as np

from triod_fenicsx import block_system, evolve, load

case = load("convergence", until=0.02)

# The default is a direct solver. The paper uses conjugate gradients without a preconditioner.
for options in ("", "-ksp_type cg -pc_type none", "-ksp_type cg -pc_type ilu"):
    result = evolve(case.network, **case.settings, petsc_options=options)
    print(f"{options or 'direct':28} junction at {result.network.junctions[0]}")

# The mass matrix weighs motion along a curve by ε, so its condition grows like 1/ε.
for epsilon in (0.0945, 0.00945, 0.000945):
    system = block_system(case.network, epsilon)  # a MatNest, with one block for each curve
    eigenvalues = []
    for curve in range(3):
        block = system.mass.getNestSubMatrix(curve, curve)[:, :][:-2, :-2]  # without the pin
        eigenvalues += list(np.linalg.eigvals(block / np.diag(block)[:, None]).real)
    condition = max(eigenvalues) / min(eigenvalues)
    print(f"condition of the scaled mass matrix at epsilon = {epsilon}: {condition:.1f}")
    system.destroy()
