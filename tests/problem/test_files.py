import gzip
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import harness
from harness import InputError
from harness.problem import catalog
from harness.problem.read import read_instance, read_tour
from harness.problem.write import problem_text, tour_text
from support import data_path, tsplib

COORDS = """NAME : five
COMMENT : café
TYPE : TSP
DIMENSION : 5
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 30.5 0
3 30 40
4 0 400
5 -20 15
EOF
"""
MATRIX = "TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {}\nEDGE_WEIGHT_SECTION\n{}\nEOF\n"
POINTS = [[0.5, 0], [30.5, 0], [30, 40.25], [7, 400], [-20, 15]]
CSV = "x,y\n" + "".join(f"{x},{y}\n" for x, y in POINTS)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    def save(content):
        path = tmp_path_factory.getbasetemp() / "saved.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


SAME = {
    "crlf": lambda s: s.replace("\n", "\r\n"),
    "cr": lambda s: s.replace("\n", "\r"),
    "bom": lambda s: s.encode("utf-8-sig"),
    "utf16": lambda s: s.encode("utf-16"),
    "utf16 with no mark": lambda s: s.encode("utf-16-be"),
    "latin1": lambda s: s.encode("latin-1"),
    "gzip": lambda s: gzip.compress(s.encode()),
    "lower case": str.lower,
    "no colon": lambda s: s.replace(" : ", " "),
    "no spaces": lambda s: s.replace(" : ", ":"),
    "comments": lambda s: s.replace(
        "TYPE : TSP", "COMMENT: see NODE_COORD_SECTION\nAUTHOR: me\nTYPE : TSP"
    ),
    "blank lines and tabs": lambda s: s.replace("\n", "\n\n  ").replace(" 0", "\t0"),
    "no eof": lambda s: s.replace("\nEOF\n", ""),
    "eof with no newline": str.rstrip,
    "exponents": lambda s: s.replace("400", "4.0E+02"),
    "ids from 0": lambda s: re.sub(r"(?m)^\d", lambda m: str(int(m[0]) - 1), s),
    "ids out of order": lambda s: s.replace("1 0 0\n", "").replace("EOF", "1 0 0\nEOF"),
    "a number above": lambda s: "123\n" + s,
}


@pytest.mark.parametrize("change", SAME.values(), ids=SAME)
def test_a_file_saved_another_way_is_the_same_instance(saved, change):
    assert read_instance(saved(change(COORDS))).digest == read_instance(saved(COORDS)).digest


@pytest.mark.parametrize(
    ("layout", "values"),
    [
        ("FULL_MATRIX", "9 1 2 3 1\n9 4 5 2 4 9 6 3 5 6 9"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_COL", "1\n2\n3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_all_nine_layouts(saved, layout, values):
    matrix = read_instance(saved(MATRIX.format(layout, values))).matrix
    assert matrix.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


def rows(template, head=""):
    return head + "".join(
        template.format(i=i, x=x, y=y) + "\n" for i, (x, y) in enumerate(POINTS, 1)
    )


@pytest.mark.parametrize(
    "text",
    [
        rows("{x} {y}"),
        rows("{i}\t{x}\t{y}"),
        rows("{x} {y} St Ives"),
        rows("{x}, {y}"),
        rows("{x},{y},New York"),
        rows("{x};{y}").replace(".", ","),
        rows("{x} {y}", "5\n"),
        rows("{x} {y}", "My five towns\n"),
        rows('"Town, {i}",{y},{x}', "name,Y,X\n"),
        rows("{i};{x};{y};;", "sep=;\nid;x;y;;\n;;;\n"),
        rows("{x} {y}", "# made by a script\n"),
    ],
)
def test_point_lists(saved, text):
    instance = read_instance(saved(text))
    assert (instance.weight_type, instance.coords.tolist()) == ("EUCLIDEAN", POINTS)


def test_latitude_and_longitude_columns(saved):
    instance = read_instance(saved("Longitude,Latitude\n2.35,48.86\n-0.13,51.51\n13.4,52.52\n"))
    assert instance.distance(0, 1) == pytest.approx(344, abs=1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (COORDS.replace("TYPE : TSP", "TYPE : CVRP"), "CVRP"),
        (COORDS.replace("EUC_2D", "XRAY1"), "XRAY1"),
        (COORDS.replace("EOF", "FIXED_EDGES_SECTION\n1 2\n-1\nEOF"), "FIXED_EDGES"),
        (COORDS.replace("TYPE : TSP", "VEHICLES : 4"), "VEHICLES"),
        (COORDS.replace("5 -20 15\n", ""), "Line 10: DIMENSION is 5.* 4 cities"),
        (COORDS.replace("4 0 400", "2 0 400"), "Line 10: id 2 is repeated from line 8"),
        (COORDS.replace("400", "NaN"), "Line 10: 'NaN'"),
        (COORDS.replace("3 30 40", "oops\n3 30 40"), "Line 9: 'oops'"),
        (COORDS.replace("3 30 40", "3 30"), "Line 9: expected an id and 2"),
        (COORDS.replace("DIMENSION : 5", "DIMENSION : 2000001"), "limit of 2,000,000"),
        (MATRIX.format("UPPER_ROW", "1").replace("N: 4", "N: 10001"), "limit of 10,000"),
        (MATRIX.format("UPPER_ROW", "1 2 3 4 5"), "needs 6 weights, but there are 5"),
        (MATRIX.format("UPPER_ROW", "1 2 3 4 5 6x"), "Line 6: '6x'"),
        (MATRIX.format("FULL_MATRIX", "0 1 2 3 " * 4), "ATSP"),
        ("Dear reader,\nthis is a letter.\n", "neither"),
        ("", "neither"),
        (b"\x89PNG\0\0\0\0", "not a text file"),
        (gzip.compress(COORDS.encode(), mtime=0)[:-20], "gzip"),
        (rows("{x} {y} 7.5"), "`id x y` or `x y z`"),
        (rows("{x} {y}", "6\n"), "count is 6"),
        (CSV.replace("30.5", "#N/A"), "Line 3: '#N/A'"),
        (CSV.replace("30.5", "#DIV/0!"), "Line 3"),
        (CSV.replace("400", "4oo"), "Line 5: '4oo'"),
        (rows("{x} {y}").replace("0.5 0", "0.5 o", 1), "Line 1"),
    ],
    ids=lambda value: value if len(value) < 40 and isinstance(value, str) else "",
)
def test_refusals_name_the_cause(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_instance(saved(text))


def test_limits_hold_for_point_lists_and_packed_text(saved, monkeypatch):
    with pytest.raises(InputError, match="limit of 2,000,000"):
        read_instance(saved("1 2\n" * 2_100_000))
    monkeypatch.setattr("harness.problem.limits.MAX_BYTES", 10**6)
    with pytest.raises(InputError, match="1 GB"):  # Each member's own size is under the limit.
        read_instance(saved(gzip.compress(b" " * 400_000) * 3))


def test_rounding_that_wipes_out_distances_gets_a_warning(saved, caplog):
    read_instance(
        saved("EDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0.1 0.2\n2 0.5 0.9\n3 0.8 0.3\n")
    )
    assert "rounding" in caplog.text


PIECES = st.sampled_from(
    [
        "",
        "\n",
        " ",
        "-",
        "1e999",
        "nan",
        "9" * 30,
        ":",
        ",",
        ";",
        '"',
        "\0",
        "EOF",
        "x",
        "0",
        "é",
        ".",
    ]
)


@settings(max_examples=600)
@given(
    original=st.sampled_from(
        [
            COORDS,
            MATRIX.format("UPPER_ROW", "1 2 3 4 5 6"),
            CSV,
            rows("{i} {x} {y}", "5\n"),
            "1\n3\n2\n5\n4\n",
        ]
    ),
    edits=st.lists(
        st.tuples(st.integers(0, 200), st.integers(0, 12), PIECES | st.text(max_size=3)),
        min_size=1,
        max_size=4,
    ),
)
def test_any_edit_gives_an_instance_or_a_clear_error(saved, original, edits):
    for place, cut, piece in edits:
        place %= len(original) + 1
        original = original[:place] + piece + original[place + cut :]
    path = saved(original.encode(errors="replace"))
    for read in (
        lambda: (found := read_instance(path)).length(range(found.n)),
        lambda: sum(read_tour(path, 5)),
    ):
        try:
            assert read() >= 0
        except InputError as error:
            assert str(error).startswith(f"{path}: ")


@pytest.mark.parametrize(
    "text",
    [
        "1 3 2 5 4",
        "0\n2\n1\n4\n3\n",
        "5\n0 2 1 4 3",
        "5\n1 3 2 5 4",
        "1,3,2,5,4,1",
        "[0, 2, 1, 4, 3]",
        "TOUR_SECTION\n1 3 2\n5 4 -1\nEOF",
    ],
)
def test_tour_forms(saved, text):
    assert read_tour(saved(text), 5).tolist() == [0, 2, 1, 4, 3]


@pytest.mark.parametrize(
    ("text", "cause"),
    [("1 2 3 4", "has 4 cities"), ("1 2 3 3 5", "city 3 twice"), ("1 2 3 4 9", "city 9")],
)
def test_bad_tours(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_tour(saved(text), 5)


def test_what_is_written_reads_back(saved):
    assert read_tour(saved(tour_text(np.array([2, 0, 1]), "a\nEOF", "b\n7")), 3).tolist() == [
        2,
        0,
        1,
    ]
    for instance in (
        harness.load_instance("uniform:9"),
        harness.load_instance([[0, 1, 2], [3, 0, 4], [5, 6, 0]]),
    ):
        assert read_instance(saved(problem_text(instance))).digest == instance.digest


def test_every_catalogue_instance_loads_but_the_one_with_fixed_edges():
    data_path("pla85900.tsp")
    for entry in catalog.entries().values():
        if entry.name == "linhp318":
            with pytest.raises(InputError, match="FIXED_EDGES"):
                harness.load_instance(entry.name)
        else:
            assert harness.load_instance(entry.name.upper()).n == entry.n


@pytest.mark.parametrize(
    ("name", "length"),
    [
        ("gr24_hard.tsp", 3196),
        ("nantes.txt", 560.7733),
        ("tiny.csv", 22.0934),
        ("step_input_3.csv", 47521.0753),
        ("tsp_51_1", 1313.4683),
    ],
)
def test_published_samples_score_as_expected(name, length):
    instance = read_instance(data_path("..", "samples", name))
    assert instance.length(range(instance.n)) == pytest.approx(length, abs=1e-4)


def test_the_other_published_samples(caplog):
    samples = data_path("..", "samples")
    dj38 = read_instance(samples / "dj38.tsp")
    assert read_instance(samples / "dj38_optline.tsp").digest == dj38.digest
    assert dj38.length(read_tour(samples / "dj38.sol", 38)) == 6656
    assert tsplib("lin318").length(read_tour(samples / "lin318.opt.tour", 318)) == 42029
    assert read_instance(samples / "wi29_headerless.tsp").n == 29
    assert "numbers after the points" in caplog.text
    with pytest.raises(InputError, match="VEHICLES"):
        read_instance(samples / "whizzkids96.atsp")
