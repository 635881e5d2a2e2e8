"""`triod sweep`: one run for each combination of values, shared out among the ranks."""

import hashlib
import json
import math
import re
import warnings
from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from ..errors import ComputationError, InputError, quoted, suggestion, warn
from ..options.settings import OPTIONS, checked_options
from ..sources import Source
from ..storage.checkpoint import read_checkpoint
from ..storage.files import locked, write_text
from ..storage.job_queue import share_out
from ..storage.manifest import Manifest
from ..storage.pictures import save_figure, write_pictures
from ..storage.run_folder import RunFolder, read_summary
from ..storage.run_state import Provenance
from ..storage.text import csv_text
from ..support import limits
from ..support.parallel import AGREED_ERRORS, on_root, this_rank_alone, world
from ..support.signals import Interrupted, StopRequest, deferred_signals
from .commands import assignment, output_folder
from .console import printable, say
from .running import resume_run, start_run

RESULTS = ("status", "time", "length", "energy", "folder", "message")
MORE_RESULTS = ("regions", "mean_area", "error_in_position")  # where a run has them
COMPLETE = ("finished", "steady", "singularity")
WITHOUT_EFFECT = (
    "out",
    "no_plot",
    "no_animation",
    "quiet",
    "verbose",
    "checkpoint_seconds",
)  # on a run's result


@dataclass(frozen=True)
class Job:
    varied: dict[str, str]
    parameters: dict[str, str]
    options: dict[str, Any]
    source: Source
    digest: str  # of the source

    @property
    def folder(self) -> str:
        """Readable, but never a path: what is unsafe or too long gives way to a hash."""
        name = ",".join(f"{key}={value}" for key, value in self.varied.items())
        safe = re.sub(r"[^A-Za-z0-9_=,.+-]", "_", name)[:100]
        return name if safe == name else f"{safe}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"

    @property
    def fingerprint(self) -> str:
        options = {key: value for key, value in self.options.items() if key not in WITHOUT_EFFECT}
        recipe = json.dumps([self.digest, self.parameters, options], sort_keys=True)
        return hashlib.sha256(recipe.encode()).hexdigest()


def sweep(arguments: Namespace) -> None:
    """run every combination of some values, and tabulate the results"""
    comm = world()
    jobs, options = on_root(comm, lambda: _plan(arguments))
    path = output_folder(options, f"{jobs[0].source.name}-sweep")
    with locked(path, comm), deferred_signals() as stop:
        on_root(comm, lambda: _prepare(jobs, path, arguments.overwrite))
        say(f"{arguments.source}: {len(jobs)} runs")
        results = share_out(jobs, lambda job: _result(job, path, stop), path, comm)
        stop.signal = comm.allreduce(stop.signal, max)
        on_root(comm, lambda: write_text(path / "sweep.csv", _table(jobs, results)))
        say(f"Table:    {path / 'sweep.csv'}")
        if stop.signal:
            raise Interrupted(
                stop.signal,
                f"interrupted; the same command{', without --overwrite,' * arguments.overwrite} "
                "does what is missing",
            )
        done = [
            (job.varied, result)
            for job, result in zip(jobs, results)
            if result["status"] in COMPLETE
        ]
        if done and not options.get("no_plot"):
            say(f"Picture:  {on_root(comm, lambda: _plot(done, path))}")
    if len(done) < len(jobs):
        raise ComputationError(
            f"{len(jobs) - len(done)} of {len(jobs)} runs have no result; sweep.csv says why"
        )


def _table(jobs: list[Job], results: list[dict[str, Any]]) -> str:
    names = [f"varied_{name}" if name in RESULTS else name for name in jobs[0].varied]
    more = [key for key in MORE_RESULTS if key not in names and any(key in r for r in results)]
    rows = [
        [*map(_cell, job.varied.values()), *map(result.get, (*RESULTS, *more))]
        for job, result in zip(jobs, results)
    ]
    return csv_text([*names, *RESULTS, *more], rows)


def _cell(value: str) -> float | str:
    """Numbers stay numbers, so that a minus sign is not taken for a spreadsheet formula."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(value)
    return value


def _plot(done: list[tuple[dict[str, str], dict[str, Any]]], path: Path) -> Path:
    from ..plot.curves import sweep_plot

    return save_figure(sweep_plot(done), path / "sweep.png")


def _plan(arguments: Namespace) -> tuple[list[Job], dict[str, Any]]:
    source = Source.open(arguments.source)
    description = source.describe(arguments.parameters, arguments.options)
    lists: dict[str, list[str]] = {}
    for name, values in (assignment(text, "--vary") for text in arguments.vary):
        if name not in description.parameters:
            name = name.replace("-", "_")
        choices = [*description.parameters, *(key for key in OPTIONS if key not in WITHOUT_EFFECT)]
        if name not in choices:
            raise InputError(
                f"--vary: {quoted(name)} is neither an option nor in a case file's [parameters]; "
                f"{suggestion(name, choices)}"
            )
        if name in lists:
            raise InputError(f"--vary names {name} twice")
        lists[name] = list(dict.fromkeys(value.strip() for value in _listed(values)))
        if not all(lists[name]):
            raise InputError(f"--vary {name}: a value is empty")
    limits.require_at_most(
        math.prod(map(len, lists.values())), limits.SWEEP_RUNS, "runs in the sweep"
    )
    for name in lists.keys() - description.parameters.keys():
        for value in lists[name]:
            try:
                checked_options({name: value})
            except InputError as error:
                warn(f"{error}; those runs will be recorded as failed")
    merged = description.options | arguments.options
    # What has no effect on results may also come from the source without changing a fingerprint.
    flags = arguments.options | {key: merged[key] for key in WITHOUT_EFFECT if key in merged}
    jobs, digest = [], source.digest(description)
    for combination in product(*lists.values()):
        varied = dict(zip(lists, combination))
        parameters = {
            name: value for name, value in varied.items() if name in description.parameters
        }
        options = {name: value for name, value in varied.items() if name not in parameters}
        jobs.append(Job(varied, arguments.parameters | parameters, flags | options, source, digest))
    return jobs, merged


def _listed(values: str) -> list[str]:
    """Split at the commas, except those within a formula's brackets."""
    items: list[str] = []
    for part in values.split(","):
        if items and items[-1].count("(") > items[-1].count(")"):
            items[-1] += f",{part}"
        else:
            items.append(part)
    return items


def _checkpoints_fingerprint(folder: Path) -> str | None:
    with suppress(InputError):
        return str(read_checkpoint(folder).provenance.fingerprint)
    return None


def _prepare(jobs: list[Job], path: Path, overwrite: bool) -> None:
    """Leave in the folder only runs that belong to this sweep."""
    manifest = Manifest(path)
    for name in ("sweep.csv", "sweep.png"):
        manifest.claim(name)
    for job in jobs:
        folder = path / job.folder
        if overwrite and folder.is_dir():
            with locked(folder, this_rank_alone()):
                RunFolder(folder).clear()
        stored = read_summary(folder).get("fingerprint") or _checkpoints_fingerprint(folder)
        if stored not in (None, job.fingerprint):
            raise InputError(
                f"{folder} was run with another source or other options; replace it with "
                "--overwrite, or choose another --out"
            )


def _stored_result(job: Job, folder: Path) -> dict[str, Any]:
    summary = read_summary(folder)
    has_pictures = job.options.get("no_plot") or (folder / "overview.png").exists()
    is_complete = summary.get("fingerprint") == job.fingerprint and summary["status"] in COMPLETE
    if not (is_complete and has_pictures):
        return {}
    result = {key: summary[key] for key in RESULTS if key != "folder"}
    if areas := [region["area"] for region in summary["regions"]]:
        result |= {"regions": len(areas), "mean_area": sum(areas) / len(areas)}
    if "error" in summary:
        result["error_in_position"] = summary["error"]["position"]
    return result


def _result(job: Job, path: Path, stop: StopRequest) -> dict[str, Any]:
    """Do what is missing of one run, on this rank. No failure of it stops the others."""
    folder = path / job.folder
    result = _stored_result(job, folder)
    if not result and stop.signal:
        result = {"status": "interrupted"}
    if not result:
        with warnings.catch_warnings(record=True) as doubts:
            try:
                _run(job, folder, stop)
                result = _stored_result(job, folder)
            except Interrupted:
                result = {"status": "interrupted"}
            except Exception as error:
                cause = str(error) if isinstance(error, AGREED_ERRORS) else repr(error)
                result = {"status": "failed", "message": cause}
        notes = [result.get("message"), *(f"warning: {doubt.message}" for doubt in doubts)]
        print(
            printable("  ".join([f"  {job.folder}: {result['status']}", *filter(None, notes)]))
            + "\n",
            end="",
            flush=True,
        )
    return result | {"folder": job.folder}


def _run(job: Job, folder: Path, stop: StopRequest) -> None:
    comm = this_rank_alone()
    flags = job.options | {"quiet": True}
    if _checkpoints_fingerprint(folder) == job.fingerprint:
        harmless = {key: flags[key] for key in WITHOUT_EFFECT if key in flags}
        go: Callable[[], object] = partial(resume_run, folder, harmless, stop, comm)
    else:
        network, options, _, _ = job.source.load(job.parameters, flags)
        grid = network.material.grid
        provenance = Provenance(
            job.source.label, job.parameters, options, grid, None, job.fingerprint
        )
        go = partial(start_run, lambda: network, provenance, folder, True, stop, comm)
    with locked(folder, comm):
        go()
        if not flags.get("no_plot"):
            write_pictures(folder, flags)
