"""What it costs to take a run of 1,000 grains in 100 legs, with the same steps."""

from time import perf_counter

from common import header, row

from triod_fenicsx import Simulation, evolve, load

DT, STEPS, LEGS, ROUNDS = 2.0**-17, 300, 100, 3
NETWORK = load("grains", {"count": 1000}).network
OPTIONS = {"topology": "free", "dt": DT, "until": STEPS * DT}


def at_once() -> float:
    return evolve(NETWORK, **OPTIONS).network.length


def in_legs(change=lambda network: network) -> float:
    with Simulation(NETWORK, **OPTIONS) as run:
        for leg in range(1, LEGS + 1):
            run.advance(until=leg * STEPS // LEGS * DT)
            run.network = change(run.result.network)
    return run.network.length


def with_changes() -> float:
    return in_legs(lambda network: network.transformed([[1, 1e-6], [0, 1]]))


def seconds(job) -> float:
    started = perf_counter()
    job()
    return perf_counter() - started


if __name__ == "__main__":
    assert at_once() == in_legs()
    rounds = [[seconds(job) for job in (at_once, in_legs, with_changes)] for _ in range(ROUNDS)]
    once, legs, changed = map(min, zip(*rounds))
    header("One run, s", "100 legs, over that", "100 legs with a new network each, over that")
    row(once, legs / once, changed / once)
