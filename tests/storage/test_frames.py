"""Frames for ParaView, read back by the rules of VTK's XML format."""

import base64
import zlib
from xml.etree import ElementTree

import numpy as np
import pytest

from triod_fenicsx import Network
from triod_fenicsx.sharing.shares import Share, Shares
from triod_fenicsx.storage import vtk
from triod_fenicsx.support.parallel import ALONE


def decoded(element):
    """The header and the blocks are encoded separately, and the header starts with their number."""
    count = int(np.frombuffer(base64.b64decode(element.text[:12])[:8], "<u8")[0])
    cut = 4 * -(-8 * (3 + count) // 3)
    sizes = np.frombuffer(base64.b64decode(element.text[:cut]), "<u8")[3:].astype(int)
    data = base64.b64decode(element.text[cut:], validate=True)
    assert len(data) == sizes.sum()
    blocks = (data[stop - size : stop] for size, stop in zip(sizes, sizes.cumsum()))
    values = np.frombuffer(b"".join(map(zlib.decompress, blocks)), element.get("type").lower())
    return values.reshape(-1, int(element.get("NumberOfComponents")))


@pytest.mark.parametrize("block", [104, 2**22])
def test_a_frame_holds_the_nodes_their_velocity_and_their_curvature(block, monkeypatch):
    monkeypatch.setattr(vtk, "BLOCK", block)
    ring = 2 * np.exp(2j * np.pi * np.arange(201) / 200)
    arc = 9 + 4 * np.exp(-1j * np.linspace(0, 1, 50))
    network = Network.from_curves([np.column_stack([z.real, z.imag]) for z in (ring, arc)])
    state = network._state
    shares = Shares(Share(state, ALONE, velocity=1j * state.nodes))
    frame = ElementTree.fromstring(b"".join(vtk.polydata_xml(shares)).decode())
    arrays = {each.get("Name"): decoded(each) for each in frame.iter("DataArray")}
    assert (arrays["points"] @ [1, 1j, 0] == network._state.nodes).all()
    assert (arrays["velocity"] @ [1, 1j, 0] == 1j * network._state.nodes).all()
    assert arrays["offsets"].ravel().tolist() == [201, 251]
    assert arrays["curvature"].ravel() == pytest.approx([0.5] * 201 + [-0.25] * 50, rel=1e-3)
