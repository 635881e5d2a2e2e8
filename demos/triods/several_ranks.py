"""The same script runs on any number of ranks:  mpirun -n 2 python several_ranks.py

A triod with pinned ends moves by v = κ, with τ₁ + τ₂ + τ₃ = 0 at its junction. First all ranks
compute one run together: `evolve` is collective, and every rank gets the result. Then each rank
computes a run of its own, with another ε.
"""

from mpi4py import MPI

from triod_fenicsx import evolve, load

comm = MPI.COMM_WORLD
network = load("convergence", elements=200).network

result = evolve(network, until=0.2, epsilon=1e-3, tol=1e-5)
if comm.rank == 0:
    print(f"{comm.size} ranks: junction x = {result.network.junctions[0, 0]:.6f}")
    result.plot("several_ranks.png", times=[0, 0.05, 0.2])

# For small networks it pays more to give each rank a run of its own.
epsilon = 1e-3 / 10**comm.rank
own = evolve(network, until=0.2, epsilon=epsilon, tol=1e-5, comm=MPI.COMM_SELF)
lines = comm.gather(f"epsilon = {epsilon:g}: junction at {own.network.junctions[0]}")
if comm.rank == 0:
    print(*lines, sep="\n")
