"""This module checks that a run's features go together, and names any that do not."""

from ..errors import InputError
from ..material.held_areas import holds_areas
from ..state.network import NetworkState
from .settings import Settings

A_FLOW, DIFFUSION = "a Flow", "surface diffusion"


def features_of_the_block_engine(settings: Settings, network: NetworkState) -> list[str]:
    """Name the run's features that need DOLFINx's meshes, and so a fixed topology."""
    degree = settings.degree or network.layout.element_degree
    present = {A_FLOW: settings.flow, DIFFUSION: network.diffuses, f"degree {degree}": degree > 1}
    return [name for name, is_present in present.items() if is_present]


def require_supported(settings: Settings, network: NetworkState) -> None:
    material, features = network.material, features_of_the_block_engine(settings, network)
    if material.nucleation and settings.topology != "free":
        raise InputError("nucleation at a rate needs free topology")
    if settings.topology == "free":
        if "surface_diffusivity" in material.laws:  # which may give new curves some
            features.append(DIFFUSION)
        for name in features + ["a moving pin"] * bool(material.pin_paths):
            raise InputError(
                f'{name} needs fixed topology; give topology="fixed", or --topology fixed'
            )
    for name in features:
        if settings.engine == "condensed":
            raise InputError(f"{name} needs the block engine, and not the condensed one")
        if name in (A_FLOW, DIFFUSION) and settings.scheme == "imex":
            raise InputError(f"{name} needs an implicit scheme: bdf2 or bdf5, and not imex")
    if settings.flow:
        for name in ("anisotropy", "mobility_anisotropy"):
            if getattr(material.terms, name):
                raise InputError(f"a Flow cannot take the network's {name}; write it into the form")
    if network.diffuses and settings.flow:
        raise InputError(
            "a Flow cannot take the network's surface diffusion; write it into the form"
        )
    if network.diffuses and holds_areas(material.grains):
        raise InputError("surface diffusion keeps the areas by itself, and so takes no held areas")
