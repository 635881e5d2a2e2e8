"""The mesh of the grains."""

import importlib
import sys

import numpy as np
import pytest
import ufl
from mpi4py import MPI

from tests.helpers import TESTS
from tests.helpers.commands import finish, spawn, spawn_triod
from triod_fenicsx import InputError, Network, evolve, load
from triod_fenicsx.cli import main

dolfinx = pytest.importorskip("dolfinx")  # after MPI
gmsh = pytest.importorskip("gmsh")
SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float)


def corners_of(mesh, dimension, entities):
    rows = dolfinx.mesh.entities_to_geometry(mesh, dimension, entities)
    return mesh.geometry.x[rows] @ [1, 1j, 0]


def areas_by_tag(mesh, grains):
    a, b, c = corners_of(mesh, 2, grains.indices).T
    areas = np.abs(((b - a).conj() * (c - a)).imag) / 2
    return {int(tag): areas[grains.values == tag].sum() for tag in np.unique(grains.values)}


def assert_conforms(network, size=None):
    mesh, grains, boundaries = network.mesh(size)
    areas = {region.id: region.area for region in network.regions}
    assert areas_by_tag(mesh, grains) == pytest.approx(areas, rel=1e-9, abs=0)
    outer = dolfinx.mesh.exterior_facet_indices(mesh.topology)
    assert np.isin(outer, boundaries.indices).all()
    lengths = np.abs(np.diff(corners_of(mesh, 1, boundaries.indices)))[:, 0]
    return mesh, np.bincount(boundaries.values, lengths, 3)


def assert_periodic(mesh, periods):
    u, v = np.linalg.solve(np.transpose(periods), mesh.geometry.x[:, :2].T)
    for across, along in ((u, v), (v, u)):
        assert across.min() > -1e-12 and across.max() < 1 + 1e-12
        low, high = (np.sort(along[np.abs(across - side) < 1e-12]) for side in (0, 1))
        assert len(low) > 5
        assert low == pytest.approx(high, abs=1e-12)


@pytest.mark.parametrize("matrix", [np.eye(2), [[3e-6, 2e-6], [0, 1e-6]], [[0, 1e5], [4e5, 0]]])
def test_a_periodic_network_is_cut_to_its_cell(matrix):
    network = evolve(
        load("grains", {"count": 60}).network, topology="free", until_grains=40
    ).network
    network = network.transformed(matrix)
    mesh, lengths = assert_conforms(network)
    assert lengths[3:] == pytest.approx(network.boundaries["length"], rel=1e-9, abs=0)
    assert_periodic(mesh, np.transpose(matrix))


def test_each_grain_of_the_nickel_map_keeps_its_area(data):
    network = load(data / "nickel.ctf.gz").network
    _, lengths = assert_conforms(network)
    assert lengths[3:] == pytest.approx(network.boundaries["length"], rel=1e-9, abs=0)


def shapes(mesh):
    """1 for an equilateral triangle, and 0 for a flat one."""
    corners = corners_of(mesh, 2, np.arange(mesh.topology.index_map(2).size_local))
    a, b, c = (corners - np.roll(corners, 1, axis=1)).T
    return 12**0.5 * abs((a.conj() * b).imag) / (abs(a) ** 2 + abs(b) ** 2 + abs(c) ** 2)


def test_straight_boundaries_leave_the_size_to_the_user():
    mesh, _ = assert_conforms(load("grains", {"count": 20}).network, 0.1)
    assert len(shapes(mesh)) < 2000  # where all 3,000 nodes would make 120,000


def test_triangles_grow_away_from_tiny_grains():
    centres = np.random.default_rng(1).random((10, 2))
    network = load("grains", {"count": 10}).network.with_nuclei(centres, radius=1e-6)
    mesh, _ = assert_conforms(network, 0.1)
    assert len(shapes(mesh)) < 30_000
    assert np.quantile(shapes(mesh), 0.01) > 0.5
    assert_periodic(mesh, np.eye(2))


def test_particles_stay_empty_on_boundaries_and_across_the_edge():
    network = load("grains", {"count": 40}).network.with_holes([{"centre": (0, 1), "radius": 0.05}])
    network = network.with_particles(radius="0.002 + 0.02 * random", count=40)
    network = evolve(network, topology="free", until=2e-3).network
    assert 0 < (network.holes["ends"] > 0).sum() < 41
    mesh, lengths = assert_conforms(network)
    assert lengths[2] == pytest.approx(2 * np.pi * network.holes["radius"].sum(), rel=1e-3)
    assert_periodic(mesh, np.eye(2))


@pytest.mark.parametrize("height", [0, 1e-13, 1e-8, 0.3])
def test_a_band_may_run_along_the_edge_of_the_cell(height):
    curves = [[(0, height), (1, height)], [(0.2, 0.5), (1.2, 0.5)]]
    assert_periodic(
        assert_conforms(Network.from_curves(curves, 7, periods=np.eye(2)))[0], np.eye(2)
    )


@pytest.mark.parametrize("domain", [{"walls": SQUARE}, {"periods": np.eye(2)}])
def test_a_single_grain_has_triangles_of_the_size(domain):
    mesh, lengths = assert_conforms(Network.from_curves([], **domain), 0.05)
    assert lengths[1] == pytest.approx(4)
    assert mesh.topology.index_map(2).size_local == pytest.approx(4 / 3**0.5 / 0.05**2, rel=0.15)


def test_islands_and_round_walls_far_from_the_origin():
    def ring(radius):
        return lambda s: (1e3 + radius * np.cos(2 * np.pi * s), radius * np.sin(2 * np.pi * s))

    assert_conforms(Network.from_curves([ring(0.2), ring(0.5)], 40))
    walls = {"centre": (1e3, 0), "radius": 1}
    _, lengths = assert_conforms(Network.from_curves([ring(0.9999)], 400, walls=walls), 0.05)
    assert lengths[1] == pytest.approx(2 * np.pi, rel=1e-4)


def test_conduction_across_flat_layers_gives_the_harmonic_mean():
    layers = [[(x, 0), (x, 1)] for x in (0.1, 0.45)]
    network = Network.from_curves(layers, 4, walls=SQUARE).with_grains(k="10^(5 * x)")
    mesh, grains, _ = network.mesh(0.1)
    table, space = network.grains, dolfinx.fem.functionspace(mesh, ("Lagrange", 1))
    k = dolfinx.fem.Function(dolfinx.fem.functionspace(mesh, ("DG", 0)))
    k.x.array[grains.indices] = table["k"][table["grain"].searchsorted(grains.values)]
    form = k * ufl.dot(ufl.grad(ufl.TrialFunction(space)), ufl.grad(ufl.TestFunction(space)))
    matrix = dolfinx.fem.assemble_matrix(dolfinx.fem.form(form * ufl.dx)).to_dense()
    u = space.tabulate_dof_coordinates()[:, 0].copy()
    free = np.abs(u - 0.5) < 0.5 - 1e-12
    u[free] -= np.linalg.solve(matrix[free][:, free], matrix[free] @ u)
    assert u @ matrix @ u == pytest.approx(1 / (table["area"] / table["k"]).sum(), rel=1e-9)


def test_the_command_writes_what_gmsh_and_dolfinx_read(tmp_path, capsys):
    labels = np.repeat(np.repeat([[0, 1], [2, 2]], 10, axis=0), 12, axis=1)
    np.save(tmp_path / "map.npy", labels)
    out = str(tmp_path / "run")
    assert main(["run", str(tmp_path / "map.npy"), "--until", "1", "--out", out, "--no-plot"]) == 0
    areas = {region.id: region.area for region in load(out).network.regions}
    for name in ("grains.msh", "grains.xdmf"):
        assert main(["mesh", out, str(tmp_path / name), "--size", "2"]) == 0
        assert main(["mesh", out, str(tmp_path / name)]) == 2
    assert "grain 0 has the tag 3" in capsys.readouterr().err
    finish(spawn_triod(f"mesh {out} grains.xdmf --overwrite", ranks=2))
    comm = MPI.COMM_SELF
    with dolfinx.io.XDMFFile(comm, tmp_path / "grains.xdmf", "r") as file:
        mesh = file.read_mesh()
        mesh.topology.create_connectivity(1, 2)
        assert areas_by_tag(mesh, file.read_meshtags(mesh, "grains")) == pytest.approx(areas)
        assert set(file.read_meshtags(mesh, "boundaries").values) == {1, 3, 4, 5}
    # DOLFINx 0.9 has another name for the module, and returns a plain tuple.
    name = "gmshio" if dolfinx.__version__.startswith("0.9.") else "gmsh"
    reader = importlib.import_module(f"dolfinx.io.{name}")
    mesh, cell_tags, facet_tags, *_ = reader.read_from_msh(tmp_path / "grains.msh", comm, gdim=2)
    areas[3] = areas.pop(0)
    assert areas_by_tag(mesh, cell_tags) == pytest.approx(areas)
    assert set(facet_tags.values) == {1, 3, 4, 5}


@pytest.mark.parametrize("turn", [0, 0.37, np.pi / 2, np.pi, -np.pi / 2])
@pytest.mark.parametrize("gap", [0, 1e-9])
def test_a_curve_may_touch_a_round_hole(turn, gap):
    hole = {"centre": (0.5, 0.5 + gap), "radius": 0.2}
    network = Network.from_curves([[(0, 0.3), (1, 0.3)]], walls=SQUARE, holes=[hole])
    cosine, sine = np.cos(turn), np.sin(turn)
    network = network.transformed([[cosine, -sine], [sine, cosine]])
    assert sorted(network.grains["area"]) == pytest.approx([0.3, 0.7 - 0.04 * np.pi])
    assert_conforms(network, 0.1)


def test_a_curve_may_touch_a_round_wall_or_a_hole_that_another_ends_on():
    disc = {"centre": (0, 0), "radius": 1}
    triangle = (1 - 1e-9) * np.array([(0.3, 0), (0.8, 0.6), (0, 0.5), (0.3, 0)])
    network = Network.from_curves([triangle], walls=disc)
    assert network.grains["area"] == pytest.approx([0.215, np.pi - 0.215])
    assert_conforms(network)
    hole = {"centre": (0.5, 0.5 + 1e-9), "radius": 0.2}
    curves = [[(0, 0.3), (1, 0.3)], [(0.5, 0.7 + 1e-9), (0.5, 1)]]
    assert_conforms(Network.from_curves(curves, walls=SQUARE, holes=[hole]))


def test_any_name_stays_text_in_a_msh_file():
    names = ["a\n$EndPhysicalNames\nb", "a\r$EndPhysicalNames\0b", "x" + "é" * 300, 'c"\\']
    lines = [[(x, 0), (x, 1)] for x in (0.2, 0.4, 0.6, 0.8)]
    evolve(Network.from_curves(lines, names=names, walls=SQUARE), until=0, out="run")
    assert main(["mesh", "run", "a.msh"]) == 0
    gmsh.initialize(interruptible=False)
    try:
        gmsh.open("a.msh")
        read = [gmsh.model.getPhysicalName(1, tag) for tag in range(3, 7)]
    finally:
        gmsh.finalize()
    first = "curve a $EndPhysicalNames b"
    assert read == [first, f"{first} (4)", "curve x" + "é" * 51, "curve c'/"]


def test_a_callers_own_gmsh_is_left_as_it_was():
    gmsh.initialize(interruptible=False)
    try:
        gmsh.model.add("theirs")
        gmsh.option.setNumber("Mesh.ElementOrder", 2)
        assert_conforms(Network.from_curves([], walls=SQUARE))
        assert gmsh.model.getCurrent() == "theirs"
        assert gmsh.option.getNumber("Mesh.ElementOrder") == 2
    finally:
        gmsh.finalize()


@pytest.mark.parametrize(("size", "message"), [(0, "positive"), ("1", "positive"), (1e-9, "many")])
def test_a_bad_size_is_refused(size, message):
    with pytest.raises(InputError, match=message):
        Network.from_curves([], walls=SQUARE).mesh(size)


def test_what_is_missing_is_named(monkeypatch, tmp_path):
    with pytest.raises(InputError, match="enclose no grains"):
        load("spiral").network.mesh()
    monkeypatch.setitem(sys.modules, "gmsh", None)
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    with pytest.raises(InputError, match=r"python3-gmsh.*pip install .*\[mesh\]"):
        Network.from_curves([], walls=SQUARE).mesh()
    (tmp_path / "conda-meta").mkdir()
    with pytest.raises(InputError, match=r"conda install .* python-gmsh") as refusal:
        Network.from_curves([], walls=SQUARE).mesh()
    assert "pip" not in str(refusal.value)


def test_two_ranks_share_the_triangles_and_their_tags():
    assert finish(spawn(TESTS / "on_ranks" / "mesh.py", ranks=2)).count("meshed") == 2
