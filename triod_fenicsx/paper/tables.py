"""The paper's five tables, computed. docs/method/paper.md has evidence for each convention."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import Level, block_system, convergence_study, evolve, load
from ..geometry.measure import junction_angles
from ..network import state_of
from ..studies.convergence import ERRORS, Study, observed_orders
from ..support.arrays import Indices, Reals

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

Table = dict[str, Any]  # columns by name


def scaled(epsilon: float, elements: int) -> float:
    """The ε with which the printed tables come out: as if the mesh width were 1/(J + 1)."""
    return epsilon * (elements + 1) / elements


def _matrices(
    elements: int, epsilon: float, comm: Intracomm
) -> tuple[Reals, Reals, Reals, Indices]:
    """Dense M, S and P of the `convergence` example at t = 0, and its pinned rows."""
    system = block_system(
        load("convergence", elements=elements).network, scaled(epsilon, elements), comm
    )
    dense = []
    for matrix in (system.mass, system.stiffness, system.projection):
        merged = matrix.convert("aij", type(matrix)())
        dense.append(merged[:, :])
        merged.destroy()
    system.destroy()
    return dense[0], dense[1], dense[2], system.pinned_rows


def _equilibrated_eigenvalues(matrix: Reals) -> Reals:
    return np.sort(np.abs(np.linalg.eigvals(matrix / np.diag(matrix)[:, None])))


def table1(engine: str, comm: Intracomm) -> Table:
    """Conditioning of the mass matrix as ε falls"""
    epsilons = 0.3 ** np.arange(11)
    extremes = []
    for epsilon in epsilons:
        mass, _, _, pinned = _matrices(20, epsilon, comm)
        free = np.setdiff1d(np.arange(len(mass)), pinned)
        extremes.append(_equilibrated_eigenvalues(mass[np.ix_(free, free)])[[-1, 0]])
    largest, smallest = np.transpose(extremes)
    condition = largest / smallest
    orders = -observed_orders(condition, epsilons)
    return {
        "epsilon": epsilons,
        "lambda_max": largest,
        "lambda_min": smallest,
        "cond": condition,
        "eoc": orders,
    }


def table2(engine: str, comm: Intracomm) -> Table:
    """Conditioning of the first step's system as h falls"""
    elements = np.array([10, 16, 24, 36, 48, 64])

    def condition(cells: int, epsilon: float) -> float:
        mass, stiffness, projection, pinned = _matrices(cells, epsilon, comm)
        matrix = mass / (0.4 / cells**2) + stiffness
        matrix[pinned] = np.eye(len(matrix))[pinned]
        eigenvalues = _equilibrated_eigenvalues(projection @ matrix @ projection)
        nullity = len(matrix) - round(np.trace(projection))
        return float(eigenvalues[-1] / eigenvalues[nullity])

    mild, stiff = (
        np.array([condition(int(cells), epsilon) for cells in elements]) for epsilon in (1e-1, 1e-5)
    )
    return {
        "J": elements,
        "h": 1 / elements,
        "dt": 0.4 / elements**2,
        "cond_eps_1e-1": mild,
        "cond_eps_1e-5": stiff,
        "ratio": stiff / mild,
    }


def _study(
    grids: Sequence[tuple[int, int]], trapezoidal: bool, engine: str, comm: Intracomm
) -> Study:
    """The last (J, N) is the reference."""
    *levels, reference = (Level(cells, steps, scaled(1e-3, cells)) for cells, steps in grids)
    network = load("convergence", elements=reference.elements).network
    return convergence_study(
        network, levels, reference, until=0.2, engine=engine, trapezoidal=trapezoidal, comm=comm
    )


def _error_table(study: Study, refinement: Sequence[float]) -> Table:
    table: Table = {
        "J": [level.elements for level in study.levels],
        "N": [level.steps for level in study.levels],
    }
    for name in ERRORS:
        table |= {
            name: study.errors[name],
            f"eoc{name[1]}": observed_orders(study.errors[name], refinement),
        }
    return table


def table3(engine: str, comm: Intracomm) -> Table:
    """Errors under refinement in h, with δ = 0.2 h²"""
    study = _study(
        [(cells, cells**2) for cells in (20, 30, 36, 45, 60, 90, 120, 180, 360)],
        False,
        engine,
        comm,
    )
    # The printed orders, like ε, go by J + 1.
    return _error_table(study, [level.elements + 1 for level in study.levels])


def table4(engine: str, comm: Intracomm) -> Table:
    """Errors under refinement in δ, with J = 60"""
    study = _study(
        [(60, 34560 // ratio) for ratio in (10, 8, 6, 5, 4, 3, 2, 1)], True, engine, comm
    )
    return _error_table(study, [level.steps for level in study.levels])


def table5(engine: str, comm: Intracomm) -> Table:
    """Errors of the relaxed triod as ε falls"""
    epsilons, z = 10.0 ** -np.arange(6), 0.1
    steiner_point = (z / np.sqrt(3) - np.sqrt(1 - z**2), 0)
    cases = (load("relaxation", epsilon=scaled(epsilon, 20), engine=engine) for epsilon in epsilons)
    runs = [evolve(case.network, **case.settings, comm=comm) for case in cases]
    states = [state_of(run.network) for run in runs]
    chords = (junction_angles(state.nodes, state.layout, of_chords=True) for state in states)
    angles = [np.abs(each - 120).max() for each, _ in chords]  # as for E4
    distances = [float(np.linalg.norm(run.network.junctions[0] - steiner_point)) for run in runs]
    return {
        "J": [20] * len(runs),
        "N_tot": [run.steps for run in runs],
        "epsilon": epsilons,
        "E_ang": angles,
        "eoc_ang": observed_orders(angles, 1 / epsilons),
        "E_pos": distances,
        "eoc_pos": observed_orders(distances, 1 / epsilons),
    }


TABLES = {table.__name__: table for table in (table1, table2, table3, table4, table5)}
