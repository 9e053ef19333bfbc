"""Anyone's tables in text."""

import gzip
import pickle
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gfemcore as gf
from tables import BY_POINT, COMSOL, LONG, TRIPLES, WIDE, T, U, X, assert_is_the_table, lines, read

LAYOUTS = {
    "long": LONG,
    "long, in another order": "U;Time (s);X [m]\n" + lines([row[::-1] for row in TRIPLES[::-1]], ";"),
    "long, with an index and units": ",x,t,u\n,m,s,m/s\n" + lines((i, *row) for i, row in enumerate(TRIPLES)),
    "long, as savetxt writes it": "# x t u(x,t)\n" + lines(TRIPLES, " "),
    "long, with an unusual name for u": LONG.replace("u", "prediction"),
    "long, with notes": "run,x,t,u,note\n" + lines(("a", *row, "as on day 2") for row in TRIPLES),
    "long, aligned with tabs": "x\t\tt\t\tu\n" + lines(TRIPLES, "\t\t"),
    "long, in blocks": "".join(f"x\tt\tu\n{lines(TRIPLES[i : i + 4], chr(9))}\n" for i in (0, 4, 8)),
    "long, with many notes": "x,t,u,a,b,c\n" + lines((*row, "a", "b", "") for row in TRIPLES),
    "long, under many comments": "# 1\n" * 500 + LONG,
    "wide by point": WIDE,
    "wide by time": lines([["t\\x", *X], *np.column_stack([T, U])]),
    "wide with labels": "x,t=0,t = 0.5,t=2\n" + BY_POINT,
    "wide with labelled points": lines([["time", *(f"x={x}" for x in X)], *np.column_stack([T, U])]),
    "COMSOL": COMSOL,
    "COMSOL with a parameter": re.sub(r"t=\S+", r"\g<0>, nu=0.1", COMSOL),
    "COMSOL's CSV": "% Nodes,4\n% X,u (1) @ t=0,u (1) @ t=0.5,u (1) @ t=2\n" + BY_POINT,
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_every_layout_in_every_encoding(layout, encoding, tmp_path):
    text = "Résultats, nu = 0.01, up to t=2\n\n" + LAYOUTS[layout] + "\n\n"
    assert_is_the_table(read(tmp_path, text.replace("\n", "\r\n").encode(encoding)))


CHANGES = {
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "decimal commas and tabs": lambda text: text.replace(",", "\t").replace(".", ","),
    "decimal commas and spaces": lambda text: text.replace(",", "  ").replace(".", ","),
    "quoted decimal commas": lambda text: lines(
        [f'"{c.replace(".", ",")}"' for c in row.split(",")] for row in text.split()
    ),
    "spaces after commas": lambda text: text.replace(",", ", "),
    "trailing separators": lambda text: text.replace("\n", ",,\n"),
    "empty rows": lambda text: text.replace("\n", "\n,,\n"),
    "capitals": str.upper,
    "Fortran": lambda text: text.replace("0.001", "1D-3").replace("8e-12", "0.8000-011"),
    "typeset minus": lambda text: text.replace("-", "\u2212"),
    "old line ends": lambda text: text.replace("\n", "\r"),
    "a count above": lambda text: "4,3\n" + text,
    "comments": lambda text: text.replace("\n", "\n# t = 7\n"),
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("text", [LONG, WIDE], ids=["long", "wide"])
def test_text_as_people_save_it(text, change, tmp_path):
    assert_is_the_table(read(tmp_path, CHANGES[change](text)))


@given(st.permutations(range(3)), st.permutations(TRIPLES), st.sampled_from([",", ";", "\t", " ", "|"]))
def test_the_order_of_rows_and_columns_does_not_matter(tmp_path_factory, columns, rows, separator):
    text = lines(([row[i] for i in columns] for row in ["xtu", *rows]), separator)
    assert_is_the_table(read(tmp_path_factory.mktemp("order"), text))


@pytest.mark.parametrize(
    ("text", "message", "keywords"),
    [
        (lines(TRIPLES), "x=0, t=1, u=2", {"x": 0, "t": 1, "u": 2}),
        (WIDE.replace("x", ""), "order=", {"order": "xt"}),
        (WIDE.replace("x", "0"), "write x or t in the corner", None),
        (WIDE.replace("x", "corner"), "order=", {"order": "xt"}),
        (WIDE.replace("x,", "").replace(",", " "), "order=", {"order": "xt"}),
        (lines(U), "x= and t=", {"x": X, "t": T}),
        (BY_POINT, "x= and t=", {"t": T}),
        ("x,t,a,b\n" + lines((x, t, 0, u) for x, t, u in TRIPLES), 'several .* u="a"', {"u": "B"}),
        (LONG.replace("t", "when"), "t= a name", {"t": "when"}),
        ("pos,when,value\n" + lines(TRIPLES), '"pos", "when", "value"', {"x": "pos", "t": "when"}),
        ("pos,when,value\nm,s,m/s\n" + lines(TRIPLES), '"pos", "when", "value"', {"x": "pos", "t": "when"}),
        ("a b c\n" + lines(TRIPLES, " "), '"a", "b", "c"', {"x": "a", "t": "b", "u": "c"}),
        ("# a;b;c\n" + lines(TRIPLES, ";"), '"a", "b", "c"', {"x": 0, "t": 1, "u": 2}),
        (LONG.replace(",", ";").replace("6.125", "6,125"), "decimal=", None),
        ("x;t;u\n0;0;1,000\n1;0;2,500\n", "decimal=", None),
    ],
)
def test_doubtful_text_names_the_keyword_that_settles_it(text, message, keywords, tmp_path):
    with pytest.raises(gf.InputError, match=message):
        read(tmp_path, text)
    if keywords:
        assert_is_the_table(read(tmp_path, text, **keywords))


@pytest.mark.parametrize("separator", [",", ";", " "])
@pytest.mark.parametrize("digits", [3, 4, 5])
def test_very_long_rows_in_quotes(separator, digits, tmp_path):
    t, u = np.arange(400.0), np.arange(1600.0).reshape(400, 4)
    rows = [['"x"', *t], *([f'"{value:.{digits}e}"' for value in row] for row in np.column_stack([X, u.T]))]
    assert read(tmp_path, lines(rows, separator)).u.tolist() == u.tolist()


def test_decimal_says_what_a_comma_is(tmp_path):
    text = "x;t;u\n0;0;1,000\n1;0;2,500\n"
    assert [read(tmp_path, text, decimal=sign).u.tolist() for sign in ",."] == [[[1, 2.5]], [[1000, 2500]]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LONG.replace("-0.25,0.5,6.125\n", ""), "missing value"),
        (LONG.replace("6.125", "NaN"), "a NaN, .*"),
        (WIDE.replace("6.125", ""), "missing value"),
        (WIDE.replace("6.125", "#N/A"), "missing value"),
    ],
)
def test_a_gap_is_named_and_can_be_dropped_or_kept(text, cause, tmp_path):
    with pytest.raises(gf.InputError, match=f'{cause} for x = -0.25, t = 0.5: pass missing="drop"'):
        read(tmp_path, text)
    assert read(tmp_path, text, missing="drop").u.tolist() == U[::2].tolist()
    assert np.array_equal(read(tmp_path, text, missing="keep").u, np.where(U == 6.125, np.nan, U), equal_nan=True)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no table"),
        ("x,t,u\n", "no table"),
        (LONG + "0.5,2,7\n", "two different values at x = 0.5, t = 2"),
        (LONG.replace("6.125", "6.1x"), "'6.1x' in line 7"),
        (LONG.replace("1.5", "*****", 1), r"'\*+' in line 2"),
        (WIDE.replace("1.5", "1.5x", 1), "'1.5x' in line 2"),
        (WIDE.replace("-1.0", "oops"), "'oops' in line 2"),
        (LONG.replace(".", ","), "3 columns in its header"),
        (WIDE.replace(",0.5,2", ",,2"), "a gap among its values of t"),
        ("x,t=0,t=,t=2\n" + BY_POINT, "does not say which is which"),
        (WIDE.replace(",2\n", ",0.5\n"), "t = 0.5 twice"),
        (COMSOL.replace("   6.125", ""), "3 values in line 5, and 4 above"),
        (WIDE.replace(",5.0,9.0", ""), "short row in line 2"),
        (COMSOL.replace("u (1) @ t=2", "v (1) @ t=2").replace("u (", "w ("), "several quantities.*export u alone"),
        ("x u\n0 1\n1 2\n", "t=0.0"),
        (b"PK\3\4 and no more", "unpack it"),
        (b"\x89HDF\r\n\x1a\n and no more", "damaged"),
        (bytes(range(256)) * 9, "no table|no number|no rows"),
    ],
)
def test_broken_files_are_refused_with_the_cause(content, message, tmp_path):
    with pytest.raises(gf.InputError, match=f"^path .*({message})"):
        read(tmp_path, content)


def test_a_stated_decimal_sign_makes_the_other_group_thousands(tmp_path):
    assert read(tmp_path, "x;t;u\n0;0;1.234,5\n1;0;1.234\n", decimal=",").u.tolist() == [[1234.5, 1234]]
    assert read(tmp_path, "x;t;u\n0;0;1,234.5\n1;0;1,234\n", decimal=".").u.tolist() == [[1234.5, 1234]]
    for sign, cells in ((",", ("0.5", "1.234")), (".", ("0,5", "1,234"))):
        with pytest.raises(gf.InputError, match="write all numbers in one way"):
            read(tmp_path, "x;t;u\n0;0;{}\n1;0;{}\n".format(*cells), decimal=sign)


@pytest.mark.parametrize("row", [0, 1, 20_000])
@pytest.mark.parametrize("start", ['"', "oops", "#REF!x", "######"])
def test_a_damaged_row_is_named_by_its_line(row, start, tmp_path):
    rows = [f"{start * (i == row)}{'' if start == '######' and i == row else i},0,1\n" for i in range(30_000)]
    with pytest.raises(gf.InputError, match=f"in line {row + 2},"):
        read(tmp_path, "x,t,u\n" + "".join(rows))


@pytest.mark.parametrize("x", [np.linspace(0, 1, 5), np.linspace(0.1, 0.9, 5), np.array([0, 0.1, 0.5, 0.7, 1])])
def test_a_first_row_of_u_is_not_taken_for_the_times(x, tmp_path):
    u = np.add.outer(T, x + 1)
    for keywords in ({}, {"order": "xt"}):
        with pytest.raises(gf.InputError, match="pass t= the"):
            read(tmp_path, lines(np.column_stack([x, u.T])), **keywords)
    assert read(tmp_path, lines(np.column_stack([x, u.T])), t=T).u.tolist() == u.tolist()


@pytest.mark.parametrize("header", ["", "x u\n"])
@pytest.mark.parametrize("t", [0, 1, 2])
def test_a_whole_number_for_t_is_explained(header, t, tmp_path):
    with pytest.raises(gf.InputError, match=rf"t={t} names a column, and t={t}\.0 a time"):
        read(tmp_path, header + "0 5\n1 6\n", t=t)


@pytest.mark.parametrize(
    "mark", ["# t = {}\n", "# time={}\n# x u\n", "t = {}\n", '"t = {}"\n', "# t = {} s\n", "# step 7, t = {}\nx u\n"]
)
def test_gnuplot_blocks(mark, tmp_path):
    assert_is_the_table(read(tmp_path, "\n\n".join(mark.format(t) + lines(zip(X, u), " ") for t, u in zip(T, U))))


def blocks(*marks, end=""):
    return "".join(f"{mark}\n{lines(zip(X, u), ' ')}{end}" for mark, u in zip(marks, U))


def test_gnuplots_end_mark(tmp_path):
    assert_is_the_table(read(tmp_path, blocks(*(f'"t = {t}"' for t in T), end="e\n")))


@pytest.mark.parametrize("in_blocks", [True, False])
def test_a_temperature_is_not_taken_for_the_time(in_blocks, tmp_path):
    text = [f"# t = {t}\nx u T\n" + lines(((x, value, 300) for x, value in zip(X, u)), " ") for t, u in zip(T, U)]
    if in_blocks:
        assert_is_the_table(read(tmp_path, "".join(text)))
    else:
        with pytest.raises(gf.InputError, match="has no times"):
            read(tmp_path, text[1])


@pytest.mark.parametrize(
    "text",
    [
        "x,t=0 s,t=30 s,t=1 min\n" + BY_POINT,
        "x,t=0,t=30,t=1 [min]\n" + BY_POINT,
        "x t=0 s t=30 s t=1 min\n" + BY_POINT.replace(",", " "),
        "t,x=0 m,x=5 mm,x=1 m\n" + BY_POINT,
        blocks("# t = 0 ms", "# t = 500 ms", "# t = 1 s"),
        blocks("t=0s", "t=500ms", "t=1s"),
        'VARIABLES = "x" "u"\n' + blocks(*(f'ZONE T="t = {t}"' for t in ("0 s", "500 ms", "1 s"))),
    ],
)
def test_labels_in_mixed_units_are_refused(text, tmp_path):
    with pytest.raises(gf.InputError, match="mixed units"):
        read(tmp_path, text)


def test_a_fraction_is_not_taken_for_its_numerator(tmp_path):
    with pytest.raises(gf.InputError, match="among its values of t"):
        read(tmp_path, blocks("# t = 0", "# t = 1/4", "# t = 3/4"))


@pytest.mark.parametrize(
    ("text", "units"),
    [
        (LONG, {}),
        ("x (km),t [h],u (km/h)\n" + lines(TRIPLES), {"x": "km", "t": "h", "u": "km/h"}),
        ("# x [m] t [s] u(x,t)\n" + lines(TRIPLES, " "), {"x": "m", "t": "s"}),
        ("x (mm),t=0,t=0.5 ms,t=2 ms\n" + BY_POINT, {"x": "mm", "t": "ms"}),
        (COMSOL.replace("(1)", "(m/s)"), {"u": "m/s"}),
        (blocks("# t = 0 min", "# t = 0.5 min", "# t = 2 min"), {"t": "min"}),
    ],
)
def test_units_are_kept_and_not_converted(text, units, tmp_path):
    assert_is_the_table(grid := read(tmp_path, text))
    assert grid.units == units


@pytest.mark.parametrize(
    ("title", "encoding"),
    [
        ("Größe", "cp850"),
        ("Скорость", "cp1251"),
        ("速度", "shift_jis"),
        ("因变量", "gbk"),
        ("", "utf-16"),
        ("", "utf-16-le"),
    ],
)
def test_a_very_short_table_in_any_encoding(title, encoding, tmp_path):
    assert read(tmp_path, f"{title}\n0 1\n1 2\n".encode(encoding), t=0.0).u.tolist() == [[1, 2]]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_utf_8_is_never_taken_for_a_code_page(layout, tmp_path):
    assert_is_the_table(read(tmp_path, LAYOUTS[layout].replace("-", "\u2212")))


def zones(header, by_block=False, variables='VARIABLES = "x", "u"'):
    bodies = [lines(np.append(X, u).reshape(-1, 2) if by_block else zip(X, u), " ") for u in U]
    return f'TITLE = "t = 7"\n{variables}\n' + "".join(f"{header.format(t)}\n{body}" for t, body in zip(T, bodies))


TECPLOT = zones("ZONE I=4, SOLUTIONTIME={}")


@pytest.mark.parametrize(
    "text",
    [
        TECPLOT,
        zones('zone t="t = {}" f=point', variables="variables=X,U"),
        zones(
            'ZONE T="N=4"\n STRANDID=1, SOLUTIONTIME={}\n I=4, J=1, K=1\n DATAPACKING=BLOCK\n DT=(DOUBLE DOUBLE)', True
        ),
        zones("# a remark\nZONE I=4 F=BLOCK SOLUTIONTIME={}", True, 'VARIABLES = "x [m]"\n"The velocity"'),
        'VARIABLES = "x" "t" "u"\nZONE I=4, J=3, F=POINT\n' + lines(TRIPLES),
        'VARIABLES = "x" "t" "u"\nZONE I=4, J=3, F=BLOCK\n' + lines(np.transpose(TRIPLES), "\t"),
        'VARIABLES = "x" "t" "u"\n' + lines(TRIPLES, " "),
        'VARIABLES = "x" "t" "u"\nZONE I=4, J=3, SOLUTIONTIME=0\n' + lines(TRIPLES),
        TECPLOT.replace("ZONE", 'TEXT X=10, Y=90,\n T="t = 7"\nZONE') + "GEOMETRY T=LINE\n1\n2\n0 0\n1 1\n",
    ],
)
def test_tecplots_zones(text, tmp_path):
    assert_is_the_table(read(tmp_path, text))


@pytest.mark.parametrize("temperatures", [(300, 300), (300, 310)])
def test_tecplots_temperature_is_not_the_time(temperatures, tmp_path):
    text = 'VARIABLES = "X" "T" "U"\nZONE I=2, SOLUTIONTIME=0.25\n0 {} 5\n1 {} 6\n'.format(*temperatures)
    grid = read(tmp_path, text)
    assert (grid.t.tolist(), grid.u.tolist()) == ([0.25], [[5, 6]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TECPLOT + TECPLOT.replace('"x", "u"', '"u", "x"'), "several lists of VARIABLES"),
        (zones("ZONE I=4"), "put SOLUTIONTIME="),
        (zones("ZONE I=5, SOLUTIONTIME={}"), "8 numbers for 2 variables"),
        (zones("ZONE N=4, E=3, SOLUTIONTIME={}"), "N=: save ordered zones"),
        (zones("ZONE I=4, VARSHARELIST=([1]=1), SOLUTIONTIME={}"), "VARSHARELIST"),
        (TECPLOT.replace("1.5\n", "1.5 "), "put DATAPACKING="),
        (TECPLOT.replace("6.125", "6.1x"), "'6.1x' in line 10"),
    ],
)
def test_zones_that_cannot_be_read_are_refused_with_the_cause(text, cause, tmp_path):
    with pytest.raises(gf.InputError, match=cause):
        read(tmp_path, text)


@pytest.mark.parametrize("keywords", [{"x": 1}, {"u": 0}])
def test_a_columns_number_is_never_passed_over(keywords, tmp_path):
    with pytest.raises(gf.InputError, match=r'named [xu], only "[01]"'):
        read(tmp_path, "5 0\n6 1\n", t=0.0, **keywords)
    assert read(tmp_path, "5 0\n6 1\n", t=0.0, x=1, u=0).u.tolist() == [[5, 6]]


def test_a_bare_column_needs_its_points_and_times(tmp_path):
    with pytest.raises(gf.InputError, match=r"1 column.*x= and t="):
        read(tmp_path, "u\n" + lines(U.reshape(-1, 1)))
    assert_is_the_table(read(tmp_path, "u\n" + lines(U.reshape(-1, 1)), x=X, t=T, order="tx"))


@pytest.mark.parametrize("nodes", [[0, 1, 1, 2, 2, 3], [0, 0.5, 1, 1, 1.5, 2], [3, 2, 2, 1, 1 + 2e-16, 0]])
def test_double_nodes_keep_both_sides(nodes, tmp_path):
    u, way = np.arange(12.0).reshape(2, 6), int(np.sign(nodes[-1] - nodes[0]))
    long = lines([["x", "t", "u"], *((x, t, u[t, j]) for t in (0, 1) for j, x in enumerate(nodes))])
    for text in (long, lines([["x", 0, 1], *zip(nodes, *u)])):
        grid = read(tmp_path, text)
        assert grid.x == pytest.approx(nodes[::way]) and grid.u.tolist() == u[:, ::way].tolist()
    with pytest.raises(gf.InputError, match="x = 1 twice"):
        read(tmp_path, lines([["x", 0, 1], *zip([0, 1, 1, 2, 3, 4], *u)]))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345\n", "git lfs pull"),
        ("# Created by Octave 8.4.0, Mon\n# name: x\n# type: matrix\n# rows: 1\n 0 1 2\n", "save -v7"),
        (b"\x1f\x8b\x08\0", "unpack it"),
        (b"PK\3\4\0\0[Content_Types].xml", "NetCDF or HDF5: .* save it as one of these"),
    ],
)
def test_a_file_that_is_not_read_is_named_with_the_remedy(content, name, tmp_path):
    with pytest.raises(gf.InputError, match=name):
        read(tmp_path, content)


@pytest.mark.parametrize("keywords", [{}, {"t": 0.0}, {"x": 0, "u": 1, "t": 0.0}, {"order": "xt"}])
@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(LONG.encode() * 50, mtime=0),
        gzip.compress(b"\n0 1\n1 2\n", compresslevel=0, mtime=0),
        pickle.dumps({"x": X, "t": T, "u": U}),
        "1 grid_number\n1 AMR_level\n3 mx\n0.0 xlow\n0.5 dx\n\n1.5 0.1\n2.5 0.2\n3.5 0.3\n",
    ],
    ids=["gzip", "uncompressed gzip", "pickle", "Clawpack"],
)
def test_no_keyword_makes_a_table_of_a_foreign_file(content, keywords, tmp_path):
    with pytest.raises(gf.InputError):
        read(tmp_path, content, **keywords)


@pytest.mark.parametrize("corner", ["0", "4"])
def test_a_number_in_the_corner_is_refused_even_with_an_order(corner, tmp_path):
    with pytest.raises(gf.InputError, match="write x or t in the corner"):
        read(tmp_path, WIDE.replace("x", corner), order="xt")


def test_text_of_too_many_values_is_refused_before_it_is_parsed(tmp_path, monkeypatch):
    monkeypatch.setattr("gfemcore.tables.arranging.MAX_GRID_VALUES", 1000)
    monkeypatch.setattr("gfemcore.tables.cells.Dialect", None)
    with pytest.raises(gf.InputError, match="over the limit"):
        read(tmp_path, LONG * 1000)


@st.composite
def written_tables(draw):
    """A random table, its text, true keywords for it, and whether it is so plain that it must be read."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    x, t = (np.sort(rng.choice(40, rng.integers(2, 6), replace=False)) / 8 - shift for shift in (1, 0))
    u = rng.normal(size=(len(t), len(x))).round(rng.integers(0, 5))
    layout = draw(st.sampled_from(["long", "labels", "numbers", "by time", "blocks", "no header", "corner"]))
    rows = {
        "long": [["x", "t", "u"], *([x[j], t[i], u[i, j]] for i, j in np.ndindex(u.shape))],
        "labels": [["x", *(f"t={each}" for each in t)], *np.column_stack([x, u.T])],
        "numbers": [["x", *t], *np.column_stack([x, u.T])],
        "by time": [["t", *x], *np.column_stack([t, u])],
        "blocks": [row for i in range(len(t)) for row in ([f"# t = {t[i]}"], *zip(x, u[i]))],
        "corner": [[draw(st.sampled_from(["", "0", "NaN", "corner"])), *t], *np.column_stack([x, u.T])],
        "no header": list(np.column_stack([x, u.T])),
    }[layout]
    if layout not in ("blocks", "no header", "corner"):
        columns, body = draw(st.permutations(range(len(rows[0])))), draw(st.permutations(rows[1:]))
        rows = [[row[i] for i in columns] for row in [rows[0], *body]]
    separator, comma = draw(st.sampled_from([",", ", ", ";", "\t", " ", "|", " | "])), draw(st.booleans())
    quote = '"' * (draw(st.booleans()) and layout != "blocks")
    cells = [[quote + (str(cell).replace(".", ",") if comma else str(cell)) + quote for cell in row] for row in rows]
    text = draw(st.sampled_from(["", "Results\n", "# nu = 0.01\n", "Run 3 of 12\n\n"])) + lines(cells, separator)
    content = text.replace("\n", draw(st.sampled_from(["\n", "\r\n"]))).encode(
        draw(st.sampled_from(["utf-8", "utf-16"]))
    )
    unnamed = layout in ("no header", "corner")
    keywords = draw(st.sampled_from([{}, {"order": "xt"}, *[{"t": t}] * (layout == "no header")])) if unnamed else {}
    return (x, t, u), content, keywords, not comma and not unnamed and not (quote and separator == " | ")


@settings(max_examples=300)
@given(written_tables())
def test_however_a_table_is_written_it_is_read_as_that_table_or_refused(tmp_path_factory, written):
    table, content, keywords, plain = written
    try:
        grid = read(tmp_path_factory.getbasetemp(), content, **keywords)
    except gf.InputError:
        assert not plain
    else:
        assert [each.tolist() for each in (grid.x, grid.t, grid.u)] == [each.tolist() for each in table]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x;t;u\n0;0;1,5\n1;0;2,5\n2;0;1.234,5\n", 'line 4, .* group thousands.* decimal=","'),
        ("t,x\n0,0\n0,1\n", 'column named u, only "t", "x"'),
    ],
)
def test_a_refusal_names_the_true_cause(text, cause, tmp_path):
    with pytest.raises(gf.InputError, match=cause):
        read(tmp_path, text)
