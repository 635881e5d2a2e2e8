"""Checkpoints and frames of earlier formats, brought to the present format as they are read."""

import numpy as np

from ..material.coefficients import first_columns
from ..material.grains import Grains
from ..state.events import EventLog
from ..state.history import HISTORY_COLUMNS
from ..support.arrays import Stored
from ..topology.free import working_columns
from . import schema

HISTORY_OF_FORMAT_3 = [*HISTORY_COLUMNS, "transformed"]
TOTALS_OF_FORMAT_3 = (
    "length", "energy", "shortest_cell", "regions", "mean_area", "curves", "transformed",
)  # fmt: skip


def from_format_1(content: Stored) -> Stored:
    if "network" not in content:
        return _network(content, [])
    state = dict(content["simulation"])
    vanished = [region for *_, region in state["events"] if region is not None]
    network = _network(content["network"], vanished)
    log = EventLog()
    log.extend(state["events"])
    state["events"] = log.stored()
    state["topology"] = watch = state.pop("watch")
    if free := state.pop("reconnection", None):
        state["topology"] = {
            "largest_spacing": free["largest_spacing"],
            "spacing": free["spacing"],
            "next_curve": free["next_id"],
            "next_region": max(int(network["material"]["grains"]["ids"][-1]), 0) + 1,
            "crossings": watch["crossings"],
        }
        network["columns"] |= working_columns(len(network["ids"]), free["spacing"])
        if "growth_rates" in (stepper := state["stepper"]):
            rates = dict(zip(stepper["ids"].tolist(), stepper["growth_rates"].tolist()))
            network["columns"]["growth"] = np.array([rates.get(k, 0.0) for k in network["ids"]])
            state["stepper"] = {"calm_dt": free["dt"]}
    return {key: value for key, value in content.items() if key != "network"} | {
        "parts": [network],
        "simulation": state,
    }


def from_format_2(content: Stored) -> Stored:
    if "simulation" not in content:
        return content
    state = content["simulation"]
    del state["scales"]["slow_time"]  # which now follows the network
    if "calm_dt" in state["stepper"]:
        state["stepper"]["accurate_dt"] = state["stepper"].pop("calm_dt")
    if state.get("sharing"):
        state["sharing"]["totals"] = state["sharing"].pop("census")
    return content | {"columns": len(HISTORY_COLUMNS)}


def from_format_3(content: Stored) -> Stored:
    """The scheme of free topology went by "imex", and the stepper's memory was one flat record."""
    if "simulation" not in content:
        return content
    state, settings = content["simulation"], content["settings"]
    content["columns"] = HISTORY_OF_FORMAT_3[: content["columns"]]
    if settings["scheme"] == "imex" and not settings["dt"]:
        settings["scheme"] = "linearised"
    flat = state["stepper"]
    if "accurate_dt" in flat:
        flat["is_growing_freely"] = flat["accurate_dt"] >= flat.get("safe_dt", np.inf)
    if "slope" in flat:
        flat["differences"] = [flat[key] for key in ("slope", "bend") if flat[key] is not None]
        flat["steps"] = [flat["last_dt"]][: len(flat["differences"])]
    state["stepper"] = {"history": flat, "control": flat, "approach": flat.get("approach")}
    if state.get("sharing"):
        state["sharing"]["totals"] = dict(zip(TOTALS_OF_FORMAT_3, state["sharing"]["totals"]))
    return content


MIGRATIONS = (from_format_1, from_format_2, from_format_3)  # each leads to the next format


def _network(content: Stored, vanished: list[int]) -> Stored:
    """Coefficients were fields of their own, and grains had no properties."""
    content = dict(content)
    values = {key: content.pop(key) for key in ("tension", "mobility", "force")}
    regions = np.union1d(content["regions"], vanished).astype(np.int64)
    return content | {
        "columns": first_columns(values, len(content["ids"]), str),
        "material": {"grains": schema.GRAINS.packed(Grains.of(regions))},
    }
