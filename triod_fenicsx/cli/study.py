"""`triod study`: errors and observed orders for a case, under refinement in h, δ or ε."""

import math
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from ..errors import InputError
from ..network import Network
from ..options.defaults import completed
from ..options.settings import Settings
from ..sources import Source
from ..state.network import NetworkState
from ..storage.files import locked, write_text
from ..storage.pictures import save_figure
from ..storage.text import csv_text
from ..studies.convergence import ERRORS, Level, Study, convergence_study
from ..support.parallel import on_root, world
from .commands import output_folder, require_absent
from .console import say

FIRST_ELEMENTS = 10
FIRST_BDF2_STEPS = 100


def study(arguments: Namespace) -> None:
    """measure errors and orders of convergence for a case"""
    comm = world()
    network, levels, reference, options = on_root(comm, lambda: _plan(arguments))
    path = output_folder(arguments.options, f"{options['name']}-study")
    with locked(path, comm):
        on_root(
            comm,
            lambda: require_absent([path / "study.csv", path / "study.png"], arguments.overwrite),
        )
        say(f"{arguments.source}: {len(levels)} levels of {options['scheme']}, against {reference}")
        result = convergence_study(
            Network(network),
            levels,
            reference,
            until=options["until"],
            scheme=options["scheme"],
            engine=options["engine"],
            comm=comm,
        )
        header = [
            "J",
            "N",
            "epsilon",
            *(word for name in ERRORS for word in (name, f"eoc{name[1]}")),
        ]
        columns = [
            column.tolist()
            for name in ERRORS
            for column in (result.errors[name], result.orders[name])
        ]
        rows = [
            [*level, *(None if math.isnan(x) else x for x in row)]
            for level, row in zip(levels, zip(*columns))
        ]
        say("".join(f"{word:>11}" for word in header))
        for row in rows:
            say(
                "".join(
                    " " * 11 if x is None else f"{x:>11}" if isinstance(x, int) else f"{x:>11.4g}"
                    for x in row
                )
            )
        for note in _notes(result, float(network.curve_lengths.max())):
            say(f"Note: {note}")
        on_root(comm, lambda: write_text(path / "study.csv", csv_text(header, rows)))
        say(f"Table:    {path / 'study.csv'}")
        if not options.get("no_plot"):
            say(
                f"Picture:  {on_root(comm, lambda: save_figure(result.plot(), path / 'study.png'))}"
            )


def _notes(study: Study, length: float) -> Iterator[str]:
    """The two common reasons for orders that disappoint."""
    finest, angles = study.levels[-1], study.errors["E4"]
    if finest.epsilon * length * finest.elements**2 < 1:
        yield (
            "E1 to E3 count motion along the curves too, which shows its order only once J² is "
            "well "
            f"above 1/(epsilon · length); try --epsilon {0.1 / length:.2g}, or more --elements."
        )
    if angles[-1] > 1 and angles[-1] > 0.99 * angles[0] and study.refinement[0] == "J":
        yield (
            "E4 is the error of the angles in the input. The theorem assumes that they balance; "
            "for such a start, take final.csv of a short run."
        )


def _plan(arguments: Namespace) -> tuple[NetworkState, list[Level], Level, dict[str, Any]]:
    """The case's own settings are the coarsest level. The reference is 4 times the finest."""
    if not 2 <= arguments.levels <= 12:
        raise InputError("--levels must be from 2 to 12")
    source = Source.open(arguments.source)
    flags = arguments.options | {"topology": "fixed"}
    elements = (source.describe(arguments.parameters, flags).options | flags).get(
        "elements", FIRST_ELEMENTS
    )
    network, options = source.build(arguments.parameters, flags | {"elements": elements})
    options = {"name": source.name, "scheme": "imex", "engine": "condensed"} | options
    if options.get("degree", 1) > 1:
        raise InputError(
            "a study of a higher degree needs an exact solution; see convergence_study"
        )
    if network.diffuses:
        options |= {"scheme": "bdf2", "engine": "block"} | arguments.options
    settings = completed(
        Settings.from_options({k: v for k, v in options.items() if k not in ("name", "tol")}),
        network,
    )
    if not 0 < settings.end < math.inf:
        raise InputError("a study needs an end time; give --until T")
    steps = math.ceil(settings.end / settings.dt * (1 - 1e-9)) if settings.dt else FIRST_BDF2_STEPS
    epsilon = settings.epsilon or 0.0

    def level(factor: int) -> Level:
        if arguments.refine == "h":  # with the error in time kept in proportion to h²
            return Level(
                elements * factor,
                steps * factor ** (2 if settings.scheme == "imex" else 1),
                epsilon,
            )
        if arguments.refine == "dt":
            return Level(elements, steps * factor, epsilon)
        return Level(elements, steps, epsilon / factor)

    reference = level(2 ** (arguments.levels + 1))
    network, _ = source.build(arguments.parameters, flags | {"elements": reference.elements})
    return network, [level(2**k) for k in range(arguments.levels)], reference, options
