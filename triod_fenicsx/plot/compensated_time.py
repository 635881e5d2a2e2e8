"""Time weighted by the mobility, in which a heated or cooled run looks like an isothermal one."""

import numpy as np

from ..errors import InputError
from ..state.network import NetworkState
from ..support.arrays import Reals

SAMPLES = 300  # of the mobility at even times, and as many again at the run's own steps


def compensated_times(network: NetworkState, times: Reals) -> Reals | None:
    """Return ∫ M dt / max M up to each of the times, or None if M does not vary in time.

    M is the mean mobility of the network's fronts, or of all its curves if it has no front.
    """
    if "mobility" not in network.material.timed or network.layout.curve_count == 0:
        return None
    # The steps crowd into a brief pulse, and the even times fill a long step through the cold.
    steps = times[:: len(times) // SAMPLES + 1]
    samples = np.union1d(steps, np.linspace(0, times[-1], SAMPLES))
    fronts = network.fronts
    weights = network.curve_lengths * fronts if fronts.any() else network.curve_lengths
    try:
        mobility = np.array([network.at_time(t).effective.mobility @ weights for t in samples])
    except InputError:  # a factor need not be usable where these curves lay at another time
        return None
    if np.ptp(mobility) <= 1e-9 * mobility.max():
        return None
    gains = np.diff(samples) * (mobility[1:] + mobility[:-1]) / (2 * mobility.max())
    return np.interp(times, samples, np.append(0, np.cumsum(gains)))
