"""Tables out, and anyone's tables in."""

import csv
import pickle
import struct
import tracemalloc
import zipfile

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat, savemat

import gfemcore as gf

X, T = np.array([-1, -0.25, 0.5, 1.0]), np.array([0, 0.5, 2.0])
U = np.array([[1.5, -2.25, 0.001, 4], [5, 6.125, -7, 8e-12], [9, 10, 11.5, -12]])
TRIPLES = [(x, t, U[i, j]) for i, t in enumerate(T) for j, x in enumerate(X)]
SUFFIXES = [".csv", ".npz", ".mat", ".h5"]


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


LONG = "x,t,u\n" + lines(TRIPLES)
BY_POINT = lines(np.column_stack([X, U.T]))
WIDE = "x,0,0.5,2\n" + BY_POINT
COMSOL = "% Model: a, b.mph\n% Nodes: 4\n% X    u (1) @ t=0    u (1) @ t=0.5    u (1) @ t=2\n" + BY_POINT.replace(
    ",", "   "
)


def read(tmp_path, content, **keywords):
    (tmp_path / "table").write_bytes(content.encode() if isinstance(content, str) else content)
    return gf.read_grid(tmp_path / "table", **keywords)


def assert_is_the_table(grid):
    assert (grid.x.tolist(), grid.t.tolist(), grid.u.tolist()) == (X.tolist(), T.tolist(), U.tolist())


@pytest.fixture(scope="module")
def solution():
    return gf.solve(gf.Burgers(1e-4, lambda x: np.sin(2 * np.pi * x)), np.linspace(0, 1, 5))


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("x", [None, np.linspace(0, 1, 5), [0.3]], ids=["default", "square", "one point"])
def test_an_export_is_read_back_to_the_last_bit(solution, suffix, x, tmp_path):
    solution.export(tmp_path / f"a{suffix}", x)
    grid = gf.read_grid(tmp_path / f"a{suffix}")
    assert grid.t.tolist() == solution.times.tolist()
    assert grid.u.tolist() == solution(grid.x if x is None else x, solution.times).tolist()
    assert x is not None or np.diff(grid.x).min() < 1e-4  # the default points show the shock


def test_other_programs_can_tell_the_axes_and_the_error(solution, tmp_path):
    x = np.linspace(0, 1, 5) ** 2
    for suffix in SUFFIXES:
        solution.export(tmp_path / f"a{suffix}", x)
    with open(tmp_path / "a.csv") as text, np.load(tmp_path / "a.npz") as npz, h5py.File(tmp_path / "a.h5") as h5:
        assert all(float(row["u"]) == solution(float(row["x"]), float(row["t"])) for row in csv.DictReader(text))
        assert [(axis.label, axis[0][()].tolist()) for axis in h5["u"].dims] == [
            ("t", npz["t"].tolist()),
            ("x", x.tolist()),
        ]
        for facts in (npz, h5.attrs, loadmat(tmp_path / "a.mat", squeeze_me=True)):
            assert (facts["axes"], facts["nu"], facts["error_estimate"]) == ("t,x", 1e-4, solution.error_estimate)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_failed_export_leaves_the_old_file(solution, suffix, tmp_path, monkeypatch):
    def full(_descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / f"a{suffix}").write_text("old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(gf.InputError, match="make room"):
        solution.export(tmp_path / f"a{suffix}")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("name", "x", "message"),
    [
        ("a.txt", None, r"\.csv, \.npz"),
        ("a.csv", [2], "domain"),
        ("a.csv", [0, 0], "distinct"),
        ("b/a.h5", 0, "folder"),
    ],
)
def test_a_bad_export_is_refused(solution, name, x, message, tmp_path):
    with pytest.raises(gf.InputError, match=message):
        solution.export(tmp_path / name, x)


def test_a_saved_solution_is_a_table_too(solution, tmp_path):
    solution.save(tmp_path / "saved")
    grid = gf.read_grid(tmp_path / "saved")
    assert grid.u == pytest.approx(solution(grid.x, grid.t), abs=1e-14)


LAYOUTS = {
    "long": LONG,
    "long, in another order": "U;Time (s);X [m]\n" + lines([row[::-1] for row in TRIPLES[::-1]], ";"),
    "long, with an index and units": ",x,t,u\n,m,s,m/s\n" + lines((i, *row) for i, row in enumerate(TRIPLES)),
    "long, as savetxt writes it": "# x t u(x,t)\n" + lines(TRIPLES, " "),
    "long, with an unusual name for u": LONG.replace("u", "prediction"),
    "long, with notes": "run,x,t,u,note\n" + lines(("a", *row, "as on day 2") for row in TRIPLES),
    "long, aligned with tabs": "x\t\tt\t\tu\n" + lines(TRIPLES, "\t\t"),
    "long, in blocks": "".join(f"x\tt\tu\n{lines(TRIPLES[i : i + 4], chr(9))}\n" for i in (0, 4, 8)),
    "wide by point": WIDE,
    "wide by time": lines([["t\\x", *X], *np.column_stack([T, U])]),
    "wide with labels": "x,t=0,t = 0.5,t=2\n" + BY_POINT,
    "wide with labelled points": lines([["time", *(f"x={x}" for x in X)], *np.column_stack([T, U])]),
    "COMSOL": COMSOL,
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
        (WIDE.replace("x", "0"), "order=", {"order": "xt"}),
        (WIDE.replace("x", "corner"), "order=", {"order": "xt"}),
        (WIDE.replace("x,", "").replace(",", " "), "order=", {"order": "xt"}),
        (lines(U), "x= and t=", {"x": X, "t": T}),
        (BY_POINT, "x= and t=", {"t": T}),
        ("x,t,a,b\n" + lines((x, t, 0, u) for x, t, u in TRIPLES), 'several .* u="a"', {"u": "B"}),
        (LONG.replace("t", "when"), "t= a name", {"t": "when"}),
        (LONG.replace(",", ";").replace("6.125", "6,125"), "decimal=", None),
        ("x;t;u\n0;0;1,000\n1;0;2,500\n", "decimal=", None),
    ],
)
def test_doubtful_text_names_the_keyword_that_settles_it(text, message, keywords, tmp_path):
    with pytest.raises(gf.InputError, match=message):
        read(tmp_path, text)
    if keywords:
        assert_is_the_table(read(tmp_path, text, **keywords))


def test_decimal_says_what_a_comma_is(tmp_path):
    text = "x;t;u\n0;0;1,000\n1;0;2,500\n"
    assert [read(tmp_path, text, decimal=sign).u.tolist() for sign in ",."] == [[[1, 2.5]], [[1000, 2500]]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LONG.replace("-0.25,0.5,6.125\n", ""), "missing the row"),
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
        (WIDE.replace("-1.0", "oops"), "'oops' in its first row"),
        (LONG.replace(".", ","), "3 columns in its header"),
        (WIDE.replace(",2\n", ",0.5\n"), "t = 0.5 twice"),
        (COMSOL.replace("   -12.0", ""), "missing value"),
        (COMSOL.replace("u (1) @ t=2", "v (1) @ t=2").replace("u (", "w ("), "several candidates"),
        ("x u\n0 1\n1 2\n", "t=0.0"),
        (b"PK\3\4 and no more", "damaged"),
        (b"\x89HDF\r\n\x1a\n and no more", "damaged"),
        (bytes(range(256)) * 9, "no table|no number|no rows"),
    ],
)
def test_broken_files_are_refused_with_the_cause(content, message, tmp_path):
    with pytest.raises(gf.InputError, match=f"^path .*({message})"):
        read(tmp_path, content)


def write_hdf5(path, arrays):
    with h5py.File(path, "w") as file:
        file.update({f"results/{name}": array for name, array in arrays.items()})


def write_matlab_7_3(path, arrays):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            array = np.atleast_2d(array).T
            pairs = np.iscomplexobj(array)
            file[name] = np.rec.fromarrays([array.real, array.imag], names="real,imag") if pairs else array
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
        file["note"] = np.ones((3, 4), np.uint16)
        file["note"].attrs["MATLAB_class"] = np.bytes_("char")
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


WRITERS = {
    "a.npz": lambda path, arrays: np.savez(path, **arrays),
    "a.mat": savemat,
    "a4.mat": lambda path, arrays: savemat(path, arrays, format="4"),
    "a73.mat": write_matlab_7_3,
    "a.h5": write_hdf5,
}


@pytest.fixture(params=WRITERS)
def arrays(request, tmp_path):
    def write_and_read(content, **keywords):
        if request.param == "a4.mat" and max(map(np.ndim, content.values())) > 2:
            pytest.skip("that format has only matrices")
        WRITERS[request.param](tmp_path / request.param, content)
        return gf.read_grid(tmp_path / request.param, **keywords)

    return write_and_read


@pytest.mark.parametrize(
    "content",
    [
        {"x": X[:, None], "t": T[:, None], "usol": U.T},
        {"X": X[::-1], "Time": T, "U": U[:, ::-1] + 1e-12j, "nu": 0.1},
        {"x": X, "t": T, "mine": U},
        dict(zip(["x", "t", "output"], [*np.meshgrid(X, T), U])),
        dict(zip("xtu", np.transpose(TRIPLES))),
    ],
)
def test_arrays_as_people_name_and_shape_them(arrays, content):
    assert_is_the_table(arrays(content))


@pytest.mark.parametrize(
    ("content", "message", "keywords"),
    [
        ({"x": X, "t": T, "a": -U, "b": U}, "several candidates for u", {"u": "b"}),
        ({"x": X, "t": T, "u": -U, "usol": U}, "several candidates for u", {"u": "usol"}),
        ({"where": X, "t": T, "u": U}, "x= a name", {"x": "where"}),
        ({"u": U}, "x= a name, or the values", {"x": X, "t": T}),
        ({"x": X, "t": T, "u": np.array([-U, U])}, "sample= 0 to 1", {"sample": 1}),
        ({"x": X, "t": T, "u": U.T.ravel()}, "order=", {"order": "xt"}),
        ({"x": X, "t": T, "u": U[1:]}, "no row is missing", None),
        ({"x": X, "t": T, "u": U + 1j}, "complex", None),
        ({"x": X, "t": T, "u": U * np.inf}, "missing=", None),
    ],
)
def test_doubtful_arrays_name_the_keyword_that_settles_them(arrays, content, message, keywords):
    with pytest.raises(gf.InputError, match=message):
        arrays(content)
    if keywords:
        assert_is_the_table(arrays(content, **keywords))


def test_a_square_table_needs_its_order(arrays):
    content = {"x": X[:3], "t": T, "u": U[:, :3]}
    with pytest.raises(gf.InputError, match=r'square .* order="tx"'):
        arrays(content)
    assert arrays(content, order="tx").u.tolist() == arrays(content, order="xt").u.T.tolist() == U[:, :3].tolist()


def test_pdebench_lists_one_time_too_many(tmp_path):
    with h5py.File(tmp_path / "a.hdf5", "w") as file:
        file.update({"tensor": [-U, U], "x-coordinate": X, "t-coordinate": [*T, 9]})
    assert_is_the_table(gf.read_grid(tmp_path / "a.hdf5", sample=1))


class Marker:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def test_no_pickle_is_run(tmp_path):
    marker = Marker(tmp_path / "ran")
    np.savez(tmp_path / "a.npz", x=X, t=T, u=np.array([marker]))
    np.save(tmp_path / "a.npy", np.array([marker]))
    (tmp_path / "a.dat").write_bytes(pickle.dumps(marker))
    for name in ("a.npz", "a.npy", "a.dat"):
        with pytest.raises(gf.InputError, match=r"(?i)pickle"):
            gf.read_grid(tmp_path / name)
    np.savez(tmp_path / "a.npz", x=X, t=T, u=U, notes=np.array([marker]))
    assert_is_the_table(gf.read_grid(tmp_path / "a.npz"))
    assert not marker.path.exists()


def test_too_large_a_table_is_refused_before_it_is_allocated(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.update({"x": X, "t": T})
        file.create_dataset("u", (10**5, 10**5), float, chunks=(10, 10))
    np.savez(tmp_path / "a.npz", x=X, t=T)
    with zipfile.ZipFile(tmp_path / "a.npz", "a") as archive, archive.open("u.npy", "w") as member:
        np.lib.format.write_array_header_1_0(member, {"descr": "<f8", "fortran_order": False, "shape": (10**5, 10**5)})
    savemat(tmp_path / "a.mat", {"x": X, "t": T, "u": U})
    shapes = struct.pack("<2i", *U.shape), struct.pack("<2i", 10**5, 10**5)
    (tmp_path / "a.mat").write_bytes((tmp_path / "a.mat").read_bytes().replace(*shapes))
    (tmp_path / "scattered.csv").write_text("x,t,u\n" + lines((i, i, 0) for i in range(20_000)))
    with open(tmp_path / "long.csv", "wb") as file:
        file.write(b"x,t,u\n" * 1000)
        file.truncate(3 * 10**9)
    tracemalloc.start()
    for path in tmp_path.iterdir():
        with pytest.raises(gf.InputError, match="over the limit of"):
            gf.read_grid(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e7


@pytest.mark.parametrize(
    "keywords", [{"order": "C"}, {"missing": True}, {"decimal": ";"}, {"sample": -1}, {"u": U}, {"t": [np.nan]}]
)
def test_a_bad_keyword_is_named(keywords, tmp_path):
    with pytest.raises(gf.InputError, match=f"{next(iter(keywords))} (that )?must be"):
        read(tmp_path, LONG, **keywords)
