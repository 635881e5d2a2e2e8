"""What a mobility factor costs in a step, and how the cost of nucleation grows with the area."""

from time import process_time

import numpy as np
from common import header, row

from triod_fenicsx import Network, Simulation, evolve, load

STEPS, ROUNDS = 20, 3
ROOM = 2500.0  # the area for each nucleus


def step_seconds(network: Network) -> float:
    with Simulation(network, topology="free", dt=1e-7) as run:
        run.advance(until=2e-7)
        started, before = process_time(), run.result.steps
        run.advance(until=(2 + STEPS) * 1e-7)
        return (process_time() - started) / (run.result.steps - before)


def nucleation_seconds(count: int, at_a_rate: bool) -> float:
    started = process_time()
    parent = Network.from_curves([], periods=np.sqrt(count * ROOM) * np.eye(2))
    nuclei = {"rate": 1 / (35 * ROOM)} if at_a_rate else {"count": count}
    evolve(parent.with_grains(energy=1).with_nucleation(**nuclei), topology="free", until=60)
    return process_time() - started


if __name__ == "__main__":
    plain = load("grains", {"count": 10_000}).network
    zoned = plain.with_boundaries(mobility_factor="0.1 + 0.9 * exp(-((x - 0.5 - t) / 0.3)^2)")
    rounds = [[step_seconds(each) for each in (plain, zoned)] for _ in range(ROUNDS)]
    without, with_factor = map(min, zip(*rounds))
    header("A step of 10,000 grains, s", "With a mobility factor, over that")
    row(without, with_factor / without)
    header("Nuclei", "200, s", "2,000, over that")
    for name, at_a_rate in (("at the start", False), ("at a rate", True)):
        few = min(nucleation_seconds(200, at_a_rate) for _ in range(2))
        row(name, few, nucleation_seconds(2000, at_a_rate) / few)
