"""A run that its user steps, looks at and changes."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import fields, replace
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError, quoted, suggestion
from ..flow import Flow
from ..material.grains import ACTING_PROPERTIES, Grains
from ..network import Network, state_of
from ..options.combinations import features_of_the_block_engine
from ..options.settings import Settings, checked_options
from ..result import Result
from ..state.network import NetworkState
from ..storage.files import locked
from ..storage.run_state import Provenance, RunState
from ..support.arrays import Stored
from ..support.parallel import world
from ..topology.free import is_from_free_run
from .loop import Recorder, Run
from .recorders import InMemory, Observer, ProgressBar
from .start import first_state
from .stored import OnDisk, begin_folder, require_free_folder

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

OPTIONS = [each.name for each in fields(Settings) if each.name not in ("error", "flow")]


class Simulation:
    """A run to take step by step. It has the options of `evolve`, less `error`.

    Under MPI, all ranks make the same calls, and set the same network. Any rank may look at `time`,
    `network` and `result` on its own.

    Example:
        ```python
        with Simulation(network) as run:
            run.advance(until=0.1)
            run.network = run.network.with_boundaries(mobility=2)
            run.advance(until=0.2)
        print(run.result.network.length)
        ```
    """

    _run: Run
    _memory: InMemory
    _resources: ExitStack
    _is_closed: bool
    _given: Settings

    def __init__(
        self,
        network: Network,
        *,
        flow: Flow | None = None,
        observer: Callable[[float, Network], object] | None = None,
        comm: Intracomm | None = None,
        out: str | PathLike[str] | None = None,
        overwrite: bool = False,
        progress: bool = False,
        **options: Any,
    ) -> None:
        if "error" in options:
            raise InputError("error repeats a whole run, so only evolve takes it")
        for name in sorted(options.keys() - OPTIONS):
            raise InputError(f"unknown option {quoted(name)}; {suggestion(name, OPTIONS)}")
        state = state_of(network)
        settings = settings_for(state, options, flow)
        self._given = settings  # since the defaults follow the network
        begin = partial(first_state, state, settings, flow=flow)
        self._open(begin, state, None, flow, observer, comm, out, overwrite, progress)

    @property
    def time(self) -> float:
        """The time on the run's clock."""
        return self._run.progress.time

    @property
    def result(self) -> Result:
        """The run so far. Its status is "running" after a `step` that has reached no end."""
        return self._memory.result(self._run)

    @property
    def network(self) -> Network:
        """The present state. Set another to go on from that, with the same clock and history."""
        return self._memory.network

    @network.setter
    def network(self, network: Network) -> None:
        self._require_open()
        run, new = self._run, state_of(network)
        with new.material.on_every_rank():
            if all(run.comm.allgather(_moves_alike(new, state_of(self.network)))):
                run.replace_material(new.material)
            else:
                run.replace_network(new, self._settings_for(new))
            self._memory.pause(run, None)
        self._replaced_at = run.progress.steps

    def _settings_for(self, network: NetworkState) -> Settings:
        """Return the run's settings, with those defaults open again that this network decides."""
        given, settings = self._given, self._run.settings
        settings = replace(settings, dt=given.dt, degree=given.degree)
        if features_of_the_block_engine(settings, network):
            return replace(settings, engine=given.engine, scheme=given.scheme)
        return settings

    def step(self) -> bool:
        """Take one step towards the run's own end. Returns whether that is still ahead."""
        self._advance(None, None, steps=1)
        return self._run.running

    def advance(self, until: float | str | None = None, until_grains: int | None = None) -> None:
        """Go on to this time, to "steady", or to so many grains; with neither, to the run's end."""
        given = checked_options({"until": until, "until_grains": until_grains})
        until = given.get("until")
        # A sum of legs may fall short of the same time by round-off.
        if isinstance(until, float) and until < self.time * (1 - 1e-12):
            raise InputError(f"the run is already at t = {self.time:g}, past {until:g}")
        self._advance(until, given.get("until_grains"))

    def close(self) -> None:
        """Store the present state, and free the solver and the folder, as leaving `with` does."""
        self.__exit__(None, None, None)

    def __enter__(self) -> Simulation:
        return self

    def __exit__(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        if self._is_closed:
            return
        self._is_closed, run = True, self._run
        try:
            if run.ranks_agree_on(error):
                with run.local.material.on_every_rank():
                    self._conclude(is_interrupted=error is not None)
        finally:
            self._resources.__exit__(kind, error, traceback)

    @classmethod
    def _of_level(
        cls, begin: Callable[[], RunState], network: NetworkState, errors: Stored, **how: Any
    ) -> Simulation:
        """Return the run of the level that an error bar has chosen."""
        simulation = cls.__new__(cls)
        simulation._open(begin, network, errors, **how)
        return simulation

    def _open(
        self,
        begin: Callable[[], RunState],
        network: NetworkState,
        errors: Stored | None,
        flow: Flow | None,
        observer: Callable[[float, Network], object] | None,
        comm: Intracomm | None,
        out: str | PathLike[str] | None,
        overwrite: bool,
        progress: bool,
    ) -> None:
        comm, self._is_closed, self._replaced_at = comm or world(), False, -1
        self._disk: OnDisk | None = None
        with ExitStack() as stack, network.material.on_every_rank():
            if out is not None:
                stack.enter_context(locked(require_free_folder(out, overwrite, comm).path, comm))
                folder = require_free_folder(out, overwrite, comm)  # as it is under the lock
            run = Run(begin, comm, flow, everywhere=True)
            self._run, self._memory = stack.enter_context(run), InMemory(run, errors)
            self._recorders: list[Recorder] = [self._memory]
            if out is not None:
                folder.path = folder.path.absolute()  # the user may change the working folder
                provenance = Provenance("Python", grid=network.material.grid, error=errors)
                begin_folder(run, folder, provenance, overwrite)
                self._disk = OnDisk(run, folder)
                self._recorders.append(self._disk)
            if any(comm.allgather(observer is not None)):
                self._recorders.append(Observer(run, observer))
            if progress:
                self._recorders.append(bar := ProgressBar())
                stack.callback(bar.close)
            self._resources = stack.pop_all()

    def _advance(
        self, until: float | str | None, until_grains: int | None, steps: float = math.inf
    ) -> None:
        self._require_open()
        run, is_leg = self._run, until is not None or until_grains is not None
        if is_leg:
            run.aim_at("steady" if until is None else until, until_grains, is_leg)
        else:
            run.aim_at(run.settings.until, run.settings.until_grains, is_leg)
        with run.local.material.on_every_rank():
            try:
                run.advance(self._recorders, steps)
            except BaseException as error:
                if run.ranks_agree_on(error) and self._memory.failure is not error:
                    self._memory.pause(run, None)  # as after Ctrl-C, or an observer's error
                raise

    def _conclude(self, is_interrupted: bool) -> None:
        run, failure = self._run, self._memory.failure
        if run.running and not (is_interrupted or failure):
            run.progress.status, run.progress.message = "finished", "It was closed before its end."
        if self._disk and not failure:
            self._disk.keep_present(run, is_replaced=self._replaced_at == run.progress.steps)
            self._disk.save(run)

    def _require_open(self) -> None:
        if self._is_closed:
            raise InputError("this simulation is closed; start another from its network")


def settings_for(network: NetworkState, options: Mapping[str, Any], flow: Flow | None) -> Settings:
    """Check the options. A network from a free run stays free, unless they rule that out."""
    if not isinstance(flow, Flow | None):
        raise InputError(f"flow must be a Flow, as in flow=Flow(function), not {quoted(flow)}")
    given = checked_options({**options, "flow": flow and flow._name})
    needs_fixed = given.keys() & {"error", "flow"} or given.get("engine") == "block"
    if is_from_free_run(network) and not (needs_fixed or given.get("degree", 1) > 1):
        given.setdefault("topology", "free")
    return Settings.from_options(given)


def _moves_alike(new: NetworkState, old: NetworkState) -> bool:
    """Tell whether a run can go on with all that it remembers, and so to the same bits."""
    one, other = new.material, old.material
    columns = old.layout.columns.items()
    return (
        new.nodes is old.nodes
        and (one.terms, one.governed, one.fields) == (other.terms, other.governed, other.fields)
        and one.nucleation is other.nucleation
        and one.pin_paths == other.pin_paths
        and (one.laws == other.laws or not (one.timed or other.timed))
        and all(_have_alike(one.grains, other.grains, name) for name in ACTING_PROPERTIES)
        and all(np.array_equal(new.layout.columns[key], column) for key, column in columns)
    )


def _have_alike(one: Grains, other: Grains, name: str) -> bool:
    first, second = (each.properties.get(name, np.zeros(0)) for each in (one, other))
    return np.array_equal(first, second, equal_nan=True)
