"""What particles cost in a step, and at which size they stop grain growth.

The arguments choose among `cost` and `limit`; by default both.
"""

import sys
from time import process_time

import numpy as np
from common import header, row

from triod_fenicsx import Network, evolve, load

ROUNDS = 3
FRACTIONS = np.array([0.005, 0.01, 0.02, 0.04, 0.08])


def among(grains: int, particles: int, fraction: float = 0.02) -> Network:
    network = load("grains", {"count": grains}).network
    radius = np.sqrt(fraction / (np.pi * max(particles, 1)))
    return network.with_particles(count=particles, radius=radius)


def seconds(grains: int, particles: int) -> tuple[float, float]:
    """Of a cell in a step; and of the whole run, with making its input."""
    started, marks = process_time(), []

    def observer(time: float, network: Network) -> None:
        marks.append((process_time(), len(network._state.nodes)))

    evolve(among(grains, particles), until=0.5 / grains, snapshots=2, observer=observer)
    times, cells = np.transpose(marks)
    return (times[-1] - times[0]) / cells[:-1].sum(), process_time() - started


def cost() -> None:
    header("Grains", "Particles", "ns a cell and step", "over that with none", "Whole run, s")
    cases = [(20_000, 0), (20_000, 20_000), (2_000, 2_000)]
    best = np.min([[seconds(*case) for case in cases] for _ in range(ROUNDS)], axis=0)
    cell = {case: each for case, (each, _) in zip(cases, best)}
    for (grains, particles), (each, whole) in zip(cases, best):
        row(grains, particles, 1e9 * each, each / cell.get((grains, 0), np.nan), whole)
    print(f"Ten times the grains and particles cost {best[1, 1] / best[2, 1]:.1f} times as much.")


def at_rest(grains: int, fraction: float, resolution: float = 5) -> float:
    """Prints a row, and returns the mean radius over that of a particle."""
    result = evolve(among(grains, 1000, fraction), resolution=resolution, snapshots=2)
    rest, energy = result.network, result.history["energy"]
    radius = np.sqrt(rest.grains["area"] / np.pi).mean() / rest.holes["radius"][0]
    rise = max((np.diff(energy) / energy[:-1]).max(), 0.0)
    pinning = int((rest.holes["ends"] > 0).sum())
    figures = len(rest.regions), pinning, radius, radius * np.sqrt(fraction), rise
    row(grains, f"{100 * fraction:g} %", resolution, result.status, *figures)
    return radius


def limit() -> None:
    names = "Grains left", "Particles on boundaries", "R/r", "c", "Largest rise of the energy"
    header("Grains", "Fraction", "Resolution", "Status", *names)
    radii = [at_rest(5000, fraction) for fraction in FRACTIONS]
    at_rest(5000, 0.02, resolution=10)
    at_rest(1000, 0.02)
    exponent, constant = np.polyfit(np.log(FRACTIONS), np.log(radii), 1)
    print(f"R/r = {np.exp(constant):.2f} φ^{exponent:.3f}")


if __name__ == "__main__":
    for name in sys.argv[1:] or ("cost", "limit"):
        {"cost": cost, "limit": limit}[name]()
