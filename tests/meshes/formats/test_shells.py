"""Finite-element meshes keep their own numbers."""

import numpy as np
import pytest

from meshes.formats.shells import read_shells
from meshes.messages import InputError

NODES = "*Node\n10, 0., 0., 0.\n30, 2., 0., 0.\n20, 2.D0, 1., 0.\n40, 0., 1.\n"
ELEMENTS = "** plating\n*Element, type=S4R, elset=A\n7, 10, 30, 20, 40\n*ELEMENT,TYPE=S3\n5,10,30,20,\n"


def read(folder, text, name="model.inp"):
    (folder / name).write_text(text)
    return read_shells(folder / name)


def test_an_input_file_keeps_its_numbers_through_includes_and_names_its_beams_and_masses(tmp_path):
    (tmp_path / "nodes.msh").write_text(NODES)
    others = (
        "*ELEMENT, TYPE=B31\n8, 10, 30\n*ELEMENT, TYPE=MASS\n9, 20\n*ELEMENT, TYPE=SPRING1\n11, 20\n*NODE PRINT\nU\n"
    )
    mesh = read(tmp_path, f"*INCLUDE, INPUT=nodes.msh\n{ELEMENTS}{others}*INCLUDE, INPUT=load_cases.inp\n")
    assert mesh.program == "calculix" and mesh.shells.tolist() == [7, 5] and mesh.others.tolist() == [8, 9]
    assert mesh.nodes[mesh.connections[:, :4]].tolist() == [[10, 30, 20, 40], [10, 30, 20, 20]]
    np.testing.assert_allclose(mesh.panels.areas, [2, 1])
    np.testing.assert_allclose(mesh.other_centres, [[1, 0, 0], [2, 1, 0]])


def test_bulk_data_keeps_its_numbers_and_the_middle_nodes(tmp_path):
    places = [(0, 0), (2, 0), (0, 2), (1, 0), (1, 1), (0, 1)]
    grids = "".join(f"GRID,{10 * n},,{x}.,{y}.,0.\n" for n, (x, y) in enumerate(places, start=1))
    mesh = read(tmp_path, f"BEGIN BULK\n{grids}CTRIA6,77,1,10,20,30,40,50,60\nENDDATA\n", "model.dat")
    assert mesh.program == "nastran" and mesh.shells.tolist() == [77]
    assert mesh.connections.tolist() == [[0, 1, 2, 2, 3, 4, 5, -1]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (NODES, "no shell elements"),
        (f"*Part, name=hull\n{NODES}{ELEMENTS}", "parts and instances"),
        (NODES + ELEMENTS.replace("20, 40", "20, 41"), "node 41"),
        (NODES + ELEMENTS.replace("5,10", "7,10"), "element 7 is defined twice"),
        (NODES.replace("2., 0., 0.", "2,5, 0,5, 0,0") + ELEMENTS, "line 3"),
        (NODES + ELEMENTS.replace(", 20, 40", ""), "its 4 nodes"),
        (NODES.replace("2.D0", "nan") + ELEMENTS, "NaN"),
        ("*INCLUDE, INPUT=model.inp\n", "include each other"),
    ],
)
def test_a_damaged_input_file_is_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)
