"""The same script runs on any number of ranks:  mpirun -n 2 python 06_mpi.py

`evolve` is collective. The meshes and the matrix are distributed, and every rank gets the result.
"""

from mpi4py import MPI

from triod_fenicsx import evolve, load

comm = MPI.COMM_WORLD
network = load("convergence", elements=200).network

result = evolve(network, until=0.2, epsilon=1e-3, tol=1e-5)
if comm.rank == 0:
    print(f"{comm.size} ranks: junction x = {result.network.junctions[0, 0]:.6f}")

# For small networks it pays more to give each rank a run of its own.
epsilon = 1e-3 / 10**comm.rank
own = evolve(network, until=0.2, epsilon=epsilon, tol=1e-5, comm=MPI.COMM_SELF)
lines = comm.gather(f"epsilon = {epsilon:g}: junction at {own.network.junctions[0]}")
if comm.rank == 0:
    print(*lines, sep="\n")
