"""Flows that a user writes, against their exact results. Run it to print the tables in the docs."""

import numpy as np
import ufl
from scipy.integrate import solve_ivp
from ufl import dot

from triod_fenicsx import Flow, Level, Network, convergence_study, evolve

FINE = {"epsilon": 1e-7, "tol": 1e-9, "scheme": "bdf5"}


def shortening(c):
    across = dot(c.velocity, c.normal) * dot(c.test, c.normal) * c.q
    return (across + dot(c.tangent, c.test.dx(0))) * c.dx


def with_curvature(speed):
    """The flow in which the normal speed has this weak form in the unknown κ."""

    def residual(c):
        kappa, _, psi = c.unknown("kappa")
        definition = kappa * dot(c.normal, c.test) * c.q + dot(c.tangent, c.test.dx(0))
        motion = dot(c.velocity, c.normal) * psi * c.q - speed(c, kappa, psi)
        return (definition + motion) * c.dx

    return Flow(residual, unknowns={"kappa": 1}, at_junctions={"kappa": "balanced"})


AFFINE = with_curvature(lambda c, kappa, psi: kappa ** (1 / 3) * psi * c.q)
ELASTIC = with_curvature(lambda c, k, psi: k.dx(0) * psi.dx(0) / c.q - k**3 / 2 * psi * c.q)
RESCALED = Flow(
    lambda c: shortening(c) - dot(c.position, c.normal) * dot(c.normal, c.test) * c.q * c.dx
)


def pushed_by_solute(c, diffusivity=1.0):
    solute, rate, psi = c.unknown("solute")
    stretching = dot(c.tangent, c.velocity.dx(0))
    flux = diffusivity * solute.dx(0) / c.q + solute * dot(c.velocity, c.tangent)
    balance = (rate * c.q + solute * stretching) * psi + flux * psi.dx(0)
    return shortening(c) + (solute * dot(c.normal, c.test) * c.q + balance) * c.dx


def ellipse(elements, a=1.0, b=1.0):
    return Network.from_curves(
        [lambda s: (a * np.cos(2 * np.pi * s), b * np.sin(2 * np.pi * s))], elements
    )


def radius(result):
    return np.sqrt(result.network.regions[0].area / np.pi)


def affine_circle(elements):
    result = evolve(ellipse(elements), flow=AFFINE, until=0.3, **FINE)
    return radius(result) / (1 - 4 * 0.3 / 3) ** 0.75 - 1


def affine_ellipse(elements):
    """It keeps its shape, and shrinks as the circle of its area does."""
    x, y = evolve(ellipse(elements, 1.25, 0.8), flow=AFFINE, until=0.3, **FINE).network.curves[0].T
    return np.abs(np.hypot(x / 1.25, y / 0.8) / (1 - 4 * 0.3 / 3) ** 0.75 - 1).max()


def elastic_circle(elements):
    """The radius is that of the nodes, since in the area two errors happen to cancel."""
    nodes = evolve(ellipse(elements), flow=ELASTIC, until=1, **FINE).network.curves[0]
    return np.hypot(*nodes.T).mean() / 3**0.25 - 1


def rescaled_circle(elements):
    return radius(evolve(ellipse(elements), flow=RESCALED, until=0.5, **FINE)) - 1


def solute_circle(elements):
    flow = Flow(pushed_by_solute, unknowns={"solute": 2})
    result = evolve(ellipse(elements), flow=flow, until=0.5, **FINE)
    exact = solve_ivp(lambda _, r: 2 / r - 1 / r, (0, 0.5), [1], rtol=1e-12, atol=0).y[0, -1]
    solute = result.network.values["solute"][0].mean()
    return max(radius(result) / exact - 1, solute * exact / 2 - 1, key=abs)


def hairclip_height(x, t):
    return np.arcsinh(np.exp(-t) * np.cos(x))


def hairclip(elements, **options):
    """sinh y = exp(−t) cos x, between pins that follow it."""
    network = Network.from_curves([lambda s: (2 * s, hairclip_height(2 * s, 0))], elements)
    network = network.with_pins([lambda t, x=x: (x, hairclip_height(x, t)) for x in (0, 2)])
    x, y = evolve(network, until=0.5, **FINE | options).network.curves[0].T
    return np.abs(y - hairclip_height(x, 0.5)).max()


def steiner_decay(elements):
    """The slowest small motion of the triod turns its junction, at the rate π²/4."""
    arms = [
        lambda s, k=k: xy(np.exp(2j * np.pi * k / 3) * (s + 1e-5j * np.sin(np.pi * s) ** 2))
        for k in range(3)
    ]
    arms[0] = lambda s: xy(s + 1e-4j * np.sin(np.pi * s))
    network = Network.from_curves(arms, elements)
    options = FINE | {"tol": 1e-12, "epsilon": 1e-6}
    result = evolve(network, flow=Flow(shortening), until=2.5, times=[2], **options)
    (_, early), (_, late) = result.snapshots[1:]
    return np.log(early.junctions[0, 1] / late.junctions[0, 1]) / 0.5 / (np.pi**2 / 4) - 1


def xy(z):
    return z.real, z.imag


SECOND_ORDER = {
    "affine flow, a circle": affine_circle,
    "affine flow, an ellipse": affine_ellipse,
    "elastic flow, a circle": elastic_circle,
    "rescaled flow, the unit circle": rescaled_circle,
    "a solute on a circle": solute_circle,
    "the hairclip": hairclip,
    "the hairclip, as a Flow": lambda elements: hairclip(elements, flow=Flow(shortening)),
    "small motions of the Steiner triod": steiner_decay,
}


def verify(name):
    """The error with 200 cells a curve, and the order from 20 cells to 40."""
    measure = SECOND_ORDER[name]
    return measure(200), np.log2(abs(measure(20) / measure(40)))


EPSILON = 0.5  # of the manufactured triod


def manufactured(k, s, t, m=np):
    """Arm k of a triod whose junction wanders, between pins that stand still."""
    angle, bow = 2 * np.pi * k / 3, 0.1 * (1 + k) * m.cos(2 * t) * m.sin(np.pi * s)
    x = s * np.cos(angle) - bow * np.sin(angle) + 0.2 * m.sin(3 * t) * (1 - s)
    y = s * np.sin(angle) + bow * np.cos(angle) + 0.1 * t * (1 - s * s)
    return x, y


def with_source(c):
    """The paper's flow, less what it makes of the manufactured triod."""
    u = ufl.as_vector(manufactured(c.index, c.s, c.t, ufl))
    q, velocity = ufl.sqrt(dot(u.dx(0), u.dx(0))), ufl.diff(u, c.t)
    tangent = u.dx(0) / q
    across, along = (dot(velocity, e) * dot(c.test, e) for e in (ufl.perp(tangent), tangent))
    source = across * q + EPSILON * along * q**2 + (EPSILON + 1 / q) * dot(u.dx(0), c.test.dx(0))
    return shortening(c) - source * c.dx(degree=14)


def manufactured_orders(degree, elements=(4, 8)):
    exact = [lambda s, t, k=k: manufactured(k, s, t) for k in range(3)]
    network = Network.from_curves([lambda s, each=each: each(s, 0) for each in exact])
    levels = [Level(count, 40, EPSILON) for count in elements]
    options = {"exact": exact, "flow": Flow(with_source), "degree": degree, "scheme": "bdf5"}
    study = convergence_study(network, levels, until=0.1, **options)
    return study.orders["L2"][-1], study.orders["H1"][-1], study.errors["L2"][-1]


if __name__ == "__main__":
    print("| Exact result | Error | Order in h |\n| --- | --- | --- |")
    for name in SECOND_ORDER:
        print("| {} | {:.1e} | {:.2f} |".format(name, *verify(name)), flush=True)
    print("\n| Degree | Order in L² | Order in H¹ | Error in L² |\n| --- | --- | --- | --- |")
    for degree in (1, 2, 3, 4):
        orders = manufactured_orders(degree, (8, 16))
        print("| {} | {:.2f} | {:.2f} | {:.1e} |".format(degree, *orders), flush=True)
