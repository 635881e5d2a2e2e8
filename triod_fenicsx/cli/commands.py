"""run, resume, examples and paper. Each docstring is the command's help."""

import os
from argparse import Namespace
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from .. import sources
from ..errors import InputError, located, quoted, suggestion
from ..sharing.shares import led
from ..sources import Loaded, Source
from ..state.network import NetworkState
from ..storage.checkpoint import require_run
from ..storage.files import locked
from ..storage.pictures import write_found_boundaries, write_pictures
from ..storage.run_state import Provenance
from ..support.allocator import return_large_arrays
from ..support.parallel import Ranks, on_root, world
from ..support.signals import deferred_signals
from .console import say
from .report import material_lines, opening_of_parts, report
from .running import Ending, resume_run, start_run


def assignment(text: str, flag: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name.strip() and equals and value.strip()):
        raise InputError(f"{flag} takes NAME=VALUE, not {quoted(text)}")
    return name.strip(), value.strip()


def output_folder(options: Mapping[str, Any], name: str) -> Path:
    if "\0" in options.get("out", ""):
        raise InputError("out is not a usable path")
    return Path(options.get("out") or Path("results", name.strip(".") or "run"))


def require_absent(paths: Iterable[Path], overwrite: bool) -> None:
    for path in paths:
        if not overwrite and os.path.lexists(path):
            raise InputError(f"{path} exists; replace it with --overwrite, or choose another --out")


def run(arguments: Namespace) -> None:
    """evolve an example, your own curves or a measured map"""
    comm = world()
    # A network stays on rank 0 until the run takes it, and a map's pixels until they are drawn.
    networks: list[NetworkState] = []
    undrawn: list[Loaded] = []

    def read() -> tuple[Any, ...]:
        source = Source.open(arguments.source)
        description, options = source.plan(arguments.parameters, arguments.options)
        if comm.size > 1 and description.can_be_dealt(options):
            return source.name, options, None, description
        loaded = source.loaded(description, options)
        networks.append(loaded.network)
        if loaded.map and not loaded.options.get("no_plot"):
            undrawn.append(loaded)
        notes = [*loaded.notes, *material_lines(loaded.network)]
        say("\n  ".join([f"{arguments.source}: {loaded.network.description}", *notes]))
        return source.name, options, loaded.network.material.grid, None

    def draw_map() -> None:
        if undrawn:
            say(f"Picture:  {write_found_boundaries(path, undrawn.pop(), arguments.source)}")

    name, options, grid, to_deal = on_root(comm, read)
    if to_deal:
        return_large_arrays()
        with located(arguments.source):
            networks.append(to_deal.network(options, ranks := Ranks(comm)))
        grid = networks[0].material.grid
        opening = opening_of_parts(arguments.source, networks[0], ranks)
        say("\n  ".join([opening, *to_deal.notes, *material_lines(networks[0], ranks)]))
    path = output_folder(options, name)
    provenance = Provenance(arguments.source, arguments.parameters, options, grid)
    with locked(path, comm):
        with deferred_signals() as stop:
            how = arguments.overwrite, stop, comm, draw_map, bool(to_deal)
            ending = start_run(networks.pop, provenance, path, *how)
        is_only_a_look = grid is not None and options.get("until") == 0
        _conclude(ending, path, provenance, not is_only_a_look)


def resume(arguments: Namespace) -> None:
    """go on with an interrupted run, or extend a finished one"""
    comm, path = world(), arguments.folder
    on_root(comm, lambda: require_run(path))  # before locking makes a folder of a slip
    with locked(path, comm):
        with deferred_signals() as stop:
            ending, provenance = resume_run(path, arguments.options, stop, comm)
        _conclude(ending, path, provenance, draws=True)


def _conclude(ending: Ending, path: Path, provenance: Provenance, draws: bool) -> None:
    options, (state, share) = provenance.options, ending
    led(world(), share, lambda shares: say("\n".join(report(state, provenance.error, shares))))
    say(f"Results:  {path}")
    if draws and not options.get("no_plot"):
        for picture in on_root(world(), lambda: write_pictures(path, options)):
            say(f"Picture:  {picture}")


def examples(arguments: Namespace) -> None:
    """list the examples, or print one as a case file to edit"""
    texts = {name: path.read_text("utf-8") for name, path in sources.examples().items()}
    if arguments.name is None:
        for name, text in texts.items():
            say(f"{name:<21}{text.splitlines()[0].removeprefix('# ')}")
    elif arguments.name.lower() in texts:
        say(texts[arguments.name.lower()].rstrip())
    else:
        raise InputError(
            f"there is no example {quoted(arguments.name)}; {suggestion(arguments.name, texts)}"
        )


def paper(arguments: Namespace) -> None:
    """recompute the tables and figures of Pozzi and Stinner's paper"""
    from ..paper import PARTS
    from ..paper.reproduce import files_of, reproduce

    for part in set(arguments.parts) - set(PARTS):
        raise InputError(f"the paper has no part {quoted(part)}; {suggestion(part, PARTS)}")
    comm, parts = world(), [part for part in PARTS if part in (arguments.parts or PARTS)]
    with locked(arguments.out, comm):
        on_root(comm, lambda: require_absent(files_of(parts, arguments.out), arguments.overwrite))
        announce = (lambda _: None) if arguments.quiet else (lambda text: print(text, flush=True))
        say(f"Report: {reproduce(parts, arguments.out, arguments.engine, announce, comm)}")
