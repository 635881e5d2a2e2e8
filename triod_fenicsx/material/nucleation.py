"""How often new grains appear, what they are made of, and how a small one grows."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..support.arrays import Reals

SITES = ("bulk", "boundaries")
NUCLEATED = "nucleated"  # the property that is 1 for grains that have come from nuclei


@dataclass(frozen=True)
class Nucleation:
    """As under [nucleation]. The nuclei at the start are placed at once, so it has no count."""

    rate: str = "0"
    sites: str = "bulk"
    radius: float | None = None
    seed: int = 0
    grains: Mapping[str, Any] = field(default_factory=dict)


def grown_radius(radius: Reals, critical: Reals, travel: Reals) -> Reals:
    """By r′ = v (1 − r*/r), once a straight front would have travelled so far. None shrinks."""
    from scipy.special import wrightomega

    grows = (radius > critical) & (critical > 0)
    critical = np.where(grows, critical, radius / 2)
    excess = radius / critical - 1
    later = wrightomega(excess + np.log(excess) + travel / critical).real
    return np.where(grows, critical * (1 + later), radius)
