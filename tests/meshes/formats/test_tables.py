import numpy as np
import pytest

from meshes.formats.cells import with_commas
from meshes.formats.grid import read_grid
from meshes.formats.table import KILOGRAMS, METRES, read_table
from meshes.messages import InputError, LikelySlip

MODE = [[0, 1], [5, 0.25], [10, -0.37]]


@pytest.fixture
def file(tmp_path):
    def written(text, encoding="utf-8"):
        (tmp_path / "table.csv").write_bytes(text.encode(encoding))
        return tmp_path / "table.csv"

    return written


@pytest.mark.parametrize(
    "text",
    [
        "0 1\n5 0.25\n10 -0.37",
        "0\t1,000\n5\t0,250\n10\t-0,370\n",
        "0 1,000\n5 0,250\n10 -0,370\n",
        '0,"1,000"\n5,"0,250"\n10,"-0,370"\n',
        "sep=;\r\nx;w\r\n0;1\r\n5;0,25\r\n10;\u22120,37\r\n;\r\n",
        "Bending mode, 2024\n\nx [m],w [-],\n0,1,\n\n5,.25,\n10,-3.7D-1,\nFrom the model of 3 May\n",
        ",x,w\n0,0,1\n1,5,0.25\n2,10,-0.37\n",
        "No.;Station;Mode 1\n1;0;1\n2;5;0,25\n3;10;-0,37\n",
        "w,x\n-,-\n1,0\n0.25,5\n-0.37,10\n",
        "# x w\n0 1 ! bow\n#2 7\n5, 0.25 # middle\n10;-0.37\n",
        ",,\n,x,w\n,m,-\n,0,1\n,5,0.25\n,10,(0.37)\n",
        "name,x,w\nbow,0,1\nmiddle,5,0.25\nstern,10,-0.37\nTotal,15,0.88\n",
        "| x | w |\n|---|---|\n| 0 | 1 |\n| 5 | 0.25 |\n| 10 | -0.37 |\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_table_is_read_however_it_is_spelled(file, text, encoding):
    assert read_table(file(text, encoding)).numbers().tolist() == MODE


@pytest.mark.parametrize(
    "text, words",
    [
        ("0,1,2\n5,,3\n10,4,5\n", "line 2, column 2: the cell is empty"),
        ("0\t\t2\n5\t1\t3\n10\t4\t\n", "line 1, column 2: the cell is empty"),
        ("x,w\n0,1\n5,#DIV/0!\n10,2\n", r"line 3, column 2 \(w\): '#DIV/0!'"),
        ("x,w\n0,1\n5,0.5\n1O,2\n", "line 4, column 1"),
        ("0,1,000\n5,0,250\n10,-0,370\n", "1,000 looks like one number"),
        ("x,w\n0,1,5\n5,0,25\n10,2,5\n", "line 2, column 3: the row has 3 cells"),
        ("0 1 2\n5 3\n10 4 5\n", "line 2, column 3"),
        ("0;1,200\n5;3,400\n", "may be 1.2 or 1200"),
        ("0;1.200\n5;850\n", "may be 1.2 or 1200"),
        ("0,0,1\n1,5,0.25\n2,10,-0.37\n", "may be only an index"),
        ("x,w\n0 m,1\n5 mm,2\n", "differ in their units"),
        ("PK\x03\x04", "Save the sheet as CSV"),
        ("", "holds no table"),
    ],
)
def test_what_cannot_be_read_in_one_way_is_refused_by_its_cell(file, text, words):
    with pytest.raises(InputError, match=words):
        read_table(file(text)).numbers()


def test_stations_that_count_the_rows_are_kept(file):
    rows = "0,0,0\n1,0.1,-0.7\n2,1,1\n"
    assert read_table(file("station,first,second\n" + rows)).numbers().shape == (3, 3)
    with pytest.warns(LikelySlip, match="read as stations"):
        assert read_table(file(rows)).numbers().shape == (3, 3)


@pytest.mark.parametrize(
    "text",
    [
        'Item,Mass [t],x (m),length\nHull,"1,200.5",-2,60\n#2 crane,30,12.5,\nTotal,"1,230.5",,\n',
        "Weights\nitem;x;MASS;length\n;mm;t;m\nSteel;;;\nHull;-2000;1.200,5;60\n#2 crane;12 500;30;-\n",
        "item\tmass_t\tx\tlength\nHull\t1200.5\t-2\t60\n#2 crane\t30000 kg\t12.5 m\t0\n",
        "item       mass [t]   x     length\nHull       1200.5     -2    60\n#2 crane   30         12.5  0\n",
    ],
)
def test_columns_are_found_by_heading_and_converted(file, text):
    table = read_table(file(text))
    assert table.words("name", "item") == ["Hull", "#2 crane"]
    assert table.column("mass", units=KILOGRAMS).tolist() == [1200500, 30000]
    assert table.column("lcg", "x", units=METRES).tolist() == [-2, 12.5]
    assert table.column("length", units=METRES, default=0).tolist() == [60, 0]
    with pytest.raises(InputError, match="no column headed 'z'"):
        table.column("z")
    with pytest.raises(InputError, match="is not one of m, metres"):
        read_table(file("x [yd],y\n1,2\n")).column("x", units=METRES)


@pytest.mark.parametrize(
    "text",
    [
        "Hs,5.5,6.5,7.5\n0.5,1.5,2,0\n1.5,0,3,4\n",
        "North Sea, 1990, 2020\n;Tp [s];;\nHs \\ Tp;5,5;6,5;7,5;Sum\n0,5;1,5;2;;3,5\n1,5;-;3;4;7\nSum;1,5;5;4;10,5\n",
        ",5-6,6-7,7-8\n0-1,1.5,2,\n1 - 2,,3,4\nSource: a buoy\n",
        "    5.5 6.5 7.5\n0.5 1.5 2 0\n1.5 0 3 4\n",
        "Hs / Tp 5.5 6.5 7.5\n0.5 1.5 2 0\n1.5 0 3 4\n",
        "0,5.5,6.5,7.5\n0.5,1.5,2,0\n1.5,0,3,4\n",
        ",Hs,5.5,6.5,7.5\n0,0.5,1.5,2,0\n1,1.5,0,3,4\n",
        "# Hs 5.5 6.5 7.5\n0.5 1.5 2 0\n1.5 0 3 4\n",
    ],
)
def test_labelled_rows_and_columns(file, text):
    grid = read_grid(file(text))
    assert (grid.rows.tolist(), grid.columns.tolist()) == ([0.5, 1.5], [5.5, 6.5, 7.5])
    np.testing.assert_array_equal(grid.values, [[1.5, 2, 0], [0, 3, 4]])


@pytest.mark.parametrize(
    "text, words",
    [
        ("Hs,5.5,6.5,>7\n0.5,1,2,3\n1.5,1,2,3\n", "line 1, column 4: '>7' is no label"),
        ("Hs,n/a,6.5,7.5\n1,1,2,3\n2,4,5,6\n", "line 1, column 2: 'n/a' is no label"),
        ("Hs,5.5,6.5\n0.5,1,x\n", "line 2, column 3"),
        ("Hs 5.5 6.5 7.5\n0.5 1 2 3\n1.5 3 4\n", "line 3"),
        ("Hs,5.5,6.5\n0.5,1,2\n0.5,1,2\n", "twice"),
        ("0.5,1,2\n1.5,3,4\n", "must label the columns"),
    ],
)
def test_a_bad_grid_is_refused_by_its_cell(file, text, words):
    with pytest.raises(InputError, match=words):
        read_grid(file(text))


@pytest.mark.parametrize("text", ["4.5,-6", "4,5; -6", "4.5 \u22126", "[4.5;-6]"])
def test_a_typed_list(text):
    assert with_commas(text) == "4.5,-6"
