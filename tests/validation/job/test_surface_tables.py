"""Coarse meshes, plates and a damping lid, through a run."""

import pytest

import bem
from tests.run_command import FAULTS, run

TWIN = """
[waves]
omega = [1.3]
[[body]]
mesh = "{mesh}"
position = [0, -5, 0]
[[body]]
mesh = "{mesh}"
position = [0, 5, 0]
[[damping_lid]]
{lid}
"""


def twin(folder, lid):
    (folder / "twin.toml").write_text(TWIN.format(mesh=(FAULTS / "box.gdf").as_posix(), lid=lid))
    return run(folder / "twin.toml", folder / "out", "--no-limits --split-panels")


def test_a_damping_lid_in_a_case_file_takes_energy_out(tmp_path):
    done = twin(tmp_path, "damping = 0.1\noutline = [[-10, -2], [10, -2], [10, 2], [-10, 2]]")
    assert done.status == 0, done.out
    assert "beside the other bodies" in done.out  # each box passes alone, but not across the gap
    assert "covers 40 m²" in " ".join(bem.findings(done.results))
    assert (done.results.lid_damping > 0).all()


@pytest.mark.parametrize(
    ("lid", "words"),
    [
        ("damping = -1", "zero or a positive"),
        ("damping = 0.1", "needs a moonpool"),
        ("damping = 0.1\noutline = [[0, 0], [1, 1]]", "three or more corners"),
        ("point = [0, 0]", "damping"),
    ],
)
def test_a_bad_lid_gets_one_message(tmp_path, lid, words):
    done = twin(tmp_path, lid)
    assert done.status == 2 and words in " ".join(done.err.split())


@pytest.mark.slow
@pytest.mark.parametrize("options", ["--periods 12,15,20", "--periods 3:12:1 --split-panels"])
def test_five_panels_are_split_until_they_pass(tmp_path, options):
    done = run(FAULTS / "barge5.gdf", tmp_path, f"{options} --no-limits")
    assert done.status == 0 and "to pass the self-checks" in done.out
