"""A junction travels down a strip, driven by curvature and by a force.

Two curves run from the junction to the walls, which they meet at right angles, and a straight stem
leads down. A force f adds to the curvature:

    v = κ + f.

The curves soon keep their shape and move at a constant speed. Without the force it is π/3
downwards; for this force the exact velocity is −2.098317.
"""

from triod_fenicsx import Network, evolve

left, right, stem = [(0, 0), (0.5, 0)], [(0.5, 0), (1, 0)], [(0.5, 0), (0.5, -3)]

# Loose ends that lie on a wall slide along it. A force pushes a curve to its left, so these
# two, drawn from left to right, are pushed down by a negative one.
network = Network.from_curves(
    [left, right, stem],
    elements=50,
    force=[-1, -1, 0],
    walls=[(0, -3), (1, -3), (1, 0.5), (0, 0.5)],
)
result = evolve(network, until=1, engine="condensed")

(t0, before), (t1, after) = result.snapshots[-5], result.snapshots[-1]
print(f"speed: {(after.junctions[0, 1] - before.junctions[0, 1]) / (t1 - t0):.6f}")
print(*result.network.regions, sep="\n")
result.plot("travelling_junction.png")
