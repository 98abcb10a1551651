"""What must hold for every reader."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import meshes
from meshes import formats
from meshes.geometry.measures import flipped_where
from tests.meshes.bodies import assert_same_surface, box, triangulated
from tests.meshes.formats import writers

every_format = pytest.mark.parametrize("write", writers.TEXT + writers.BINARY)
lengths = st.integers(4, 200).map(lambda n: n / 8)


def prepared(write, panels):
    return triangulated(panels, slice(None) if write in writers.TRIANGLES_ONLY else [0, 1])


def saved(folder, content):
    path = folder / "hull"  # no suffix: the content must tell the format
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("formats")


@every_format
@settings(max_examples=6)
@given(length=lengths, draft=lengths, seed=st.integers(0, 999), reversed_share=st.sampled_from([0, 0.3, 1]))
def test_written_shuffled_and_partly_reversed_it_is_the_same_body(folder, write, length, draft, seed, reversed_share):
    body, random = prepared(write, box(x=(-1, length), z=(-draft, 0))), np.random.default_rng(seed)
    spoilt = flipped_where(body[random.permutation(len(body))], random.random(len(body)) < reversed_share)
    hull = meshes.load(saved(folder, write(spoilt)))
    assert_same_surface(hull.panels, body, tolerance=1e-5)
    assert (hull.volume, hull.waterplane_area) == pytest.approx((4 * (1 + length) * draft, 4 * (1 + length)))


@pytest.mark.parametrize(
    "write", [writers.gdf, writers.pnl, writers.hst, writers.aqwa, writers.nemoh, writers.nemoh_mesher]
)
@settings(max_examples=4)
@given(length=lengths, quarter=st.booleans(), side=st.sampled_from([1, -1]))
def test_a_half_or_quarter_with_its_flag_is_the_whole_body(folder, write, length, quarter, side):
    body = box(x=(-length, length))
    quarter &= write not in (writers.nemoh, writers.nemoh_mesher)
    part = body[(side * body.centres[:, 1] > 0) & ((body.centres[:, 0] > 0) | (not quarter))]
    hull = meshes.load(saved(folder, write(part, y=1, **({"x": 1} if quarter else {}))))
    assert_same_surface(hull.panels, body)


SPELLINGS = {
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: text.encode("cp850") + b"\x1a",
    "capitals": lambda text: text.upper().encode(),
    "lower case": lambda text: text.lower().encode(),
    "tabs": lambda text: re.sub(" +", "\t", text).encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
}


@pytest.mark.parametrize("write", writers.TEXT)
def test_any_spelling_gives_the_same_panels(folder, write):
    body = prepared(write, box(x=(-4.25, 4.5)))
    for spelling, spell in SPELLINGS.items():
        found = formats.read(saved(folder, spell(write(body)))).panels
        assert len(found) == len(body), spelling
        assert_same_surface(found, body)


junk = st.sampled_from(
    [b"", b"\n", b"-", b"nan", b"1e308", b"9" * 11, b"9" * 400, b"0", b" 7 ", b"\xff\x00", b",", b"."]
)


@every_format
@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 40), junk | st.binary(max_size=4)), min_size=1, max_size=3))
def test_a_damaged_file_gives_a_hull_or_a_message(folder, write, edits):
    content = write(prepared(write, box(n=(2, 1, 1))))
    data = content if isinstance(content, bytes) else content.encode()
    for where, removed, added in edits:
        start = int(where**2 * len(data))  # more often in the header
        data = data[:start] + added + data[start + removed :]
    path = saved(folder, data)
    try:
        hull = meshes.load(path)
    except ValueError as error:
        assert str(path) in str(error)
    else:
        assert hull.volume > 0
        assert np.isfinite(hull.lid.corners).all()


@every_format
def test_a_file_cut_off_anywhere_is_refused(folder, write, capfd):
    content = write(prepared(write, box()))
    for share in (0, 0.01, 0.03, 0.1, 0.3, 0.5, 0.7, 0.9):
        with pytest.raises(ValueError, match="hull"):
            meshes.load(saved(folder, content[: int(share * len(content))]))
    assert capfd.readouterr() == ("", "")


@given(
    st.binary(max_size=300),
    st.sampled_from(
        [".gdf", ".stl", ".msh", ".ply", ".obj", ".vtk", ".vtu", ".nas", ".off", ".inp", ".mesh", ".vol", ".dat"]
    ),
)
def test_noise_under_any_suffix_is_refused(folder, data, suffix):
    path = (folder / "noise").with_suffix(suffix)
    path.write_bytes(data)
    with pytest.raises(ValueError, match="noise"):
        meshes.load(path)
