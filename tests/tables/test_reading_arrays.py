"""Anyone's tables in files of named arrays."""

import pickle
import struct
import tracemalloc
import zipfile

import h5py
import numpy as np
import pytest
from scipy.io import netcdf_file, savemat

import gfemcore as gf
from tables import LONG, TRIPLES, T, U, X, assert_is_the_table, lines, read


def write_hdf5(path, arrays):
    with h5py.File(path, "w") as file:
        file.update({f"results/{name}": array for name, array in arrays.items()})


def write_matlab_7_3(path, arrays):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            if isinstance(array, str):
                file[name] = np.array([[ord(letter)] for letter in array], np.uint16)
                file[name].attrs["MATLAB_class"] = np.bytes_("char")
                continue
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
        {"x": X, "t": T, "mine": U, "title": "a run", "axes": np.array([0, 1, -1, 1.0])},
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


@pytest.mark.parametrize(
    ("stated", "nu"),
    [({}, None), ({"nu": 0.0}, 0), ({"Viscosity": 0.25}, 0.25), ({"nu": X}, None), ({"Nu": 1, "viscosity": 2}, None)],
)
def test_the_viscosity_that_a_file_states(arrays, stated, nu):
    assert arrays({"x": X, "t": T, "u": U, **stated}).nu == nu


def test_our_own_files_state_their_viscosity(tmp_path):
    solution = gf.solve(gf.Burgers(0.05, np.sin), [0], space=gf.Space([0, 0.5, 1]), dt=1)
    solution.save(tmp_path / "saved.npz")
    for suffix in ("npz", "mat", "h5"):
        solution.export(tmp_path / f"table.{suffix}")
    assert [gf.read_grid(path).nu for path in tmp_path.iterdir()] == [0.05] * 4


def test_a_square_table_needs_its_order(arrays):
    content = {"x": X[:3], "t": T, "u": U[:, :3]}
    with pytest.raises(gf.InputError, match=r'square .* order="tx"'):
        arrays(content)
    assert arrays(content, order="tx").u.tolist() == arrays(content, order="xt").u.T.tolist() == U[:, :3].tolist()


@pytest.mark.parametrize("name", ["a.npz", "a.mat", "a4.mat", "a73.mat"])
@pytest.mark.parametrize("axes", ["t,x", "x, t"])
def test_a_square_table_may_state_its_axes(name, axes, tmp_path):
    WRITERS[name](tmp_path / name, {"x": X[:3], "t": T, "u": U[:, :3] if axes == "t,x" else U[:, :3].T, "axes": axes})
    assert gf.read_grid(tmp_path / name).u.tolist() == U[:, :3].tolist()


def test_a_cell_array_in_version_7_3(tmp_path):
    write_matlab_7_3(tmp_path / "a.mat", {"x": X, "t": T} | {f"#refs#/{i}": row for i, row in enumerate(U)})
    with h5py.File(tmp_path / "a.mat", "r+") as file:
        file["u"] = np.array([[file[f"#refs#/{i}"].ref] for i in range(3)], h5py.ref_dtype)
        file["u"].attrs["MATLAB_class"] = np.bytes_("cell")
    assert_is_the_table(gf.read_grid(tmp_path / "a.mat"))


def test_pdebench_lists_one_time_too_many(tmp_path):
    with h5py.File(tmp_path / "a.hdf5", "w") as file:
        file.update({"tensor": [-U, U], "x-coordinate": X, "t-coordinate": [*T, 9]})
        file.attrs["Nu"] = 0.5 * np.pi
    assert_is_the_table(grid := gf.read_grid(tmp_path / "a.hdf5", sample=1))
    assert grid.nu == 0.5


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
        with pytest.raises(gf.InputError, match=r"(?i)pickle|no table"):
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


def write_named(path, u, axes, scales, **options):
    """As NetCDF-4 has it: an axis is named by the scale that is attached to it."""
    with h5py.File(path, "w") as file:
        attributes = options.pop("attributes", {})
        file.create_dataset("u", data=u, **options).attrs.update(attributes)
        for axis, name, values in zip(file["u"].dims, axes, scales):
            file[name] = values
            file[name].make_scale(name if name in "xt" else "This is a netCDF dimension but not a netCDF variable.")
            axis.attach_scale(file[name])
    return path


@pytest.mark.parametrize("classic", [False, True])
def test_packed_values_are_decoded_and_fill_values_are_missing(classic, tmp_path):
    packed, path = np.array([[9975, 0, -7, 1], [2, -999, 4, 5], [6, 7, 8, 9]], np.int16), tmp_path / "a.nc"
    attributes = {"scale_factor": np.float64(1e-4), "add_offset": 2.0, "_FillValue": np.int16(-999)}
    if classic:
        with netcdf_file(path, "w") as file:
            for name, values in (("t", T), ("x", X)):
                file.createDimension(name, len(values))
                file.createVariable(name, "d", (name,))[:] = values
            file.createVariable("u", "h", ("t", "x"))[:] = packed
            file.variables["u"]._attributes.update(attributes)
    else:
        write_named(path, packed, "tx", (T, X), attributes=attributes)
    with pytest.raises(gf.InputError, match=r"missing value for x = -0\.25, t = 0\.5"):
        gf.read_grid(path)
    wanted = np.where(packed == -999, np.nan, 2 + 1e-4 * packed)
    np.testing.assert_allclose(gf.read_grid(path, missing="keep").u, wanted, rtol=1e-15)


@pytest.mark.parametrize("axes", ["txs", "sxt", "xst", "tx", "xt"])
def test_the_names_of_the_axes_decide(axes, tmp_path):
    cube, scales = np.arange(27.0).reshape(3, 3, 3), {"t": T, "x": X[:3], "s": np.zeros(3)}
    stored = np.einsum(f"stx->{axes}", cube) if "s" in axes else np.einsum(f"tx->{axes}", cube[1])
    path = write_named(tmp_path / "a.nc", stored, axes, map(scales.get, axes))
    assert gf.read_grid(path, sample=1 if "s" in axes else None).u.tolist() == cube[1].tolist()


def test_matlabs_cells_and_structs(tmp_path):
    cells, path = np.empty((1, 3), object), tmp_path / "a.mat"
    cells[0] = [row[:, None] for row in U]
    for content in ({"x": X, "t": T, "u": cells, "err": -U}, {"sol": {"x": X, "t": T, "u": U, "name": "a run"}}):
        savemat(path, content)
        assert_is_the_table(gf.read_grid(path))
    cells[0, 1] = np.ones(2)
    for u, what in ((cells, "unlike cells"), ("text", "not as numbers")):
        savemat(path, {"x": X, "t": T, "u": u, "err": -U})
        with pytest.raises(gf.InputError, match=f'"u" as .*{what}'):
            gf.read_grid(path)


def test_octave_stores_the_transpose(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        for name, array in {"x": X[None, :3], "t": T[None], "u": U[:, :3]}.items():
            file.update({f"{name}/type": np.bytes_("matrix"), f"{name}/value": array.T})
            file[name].attrs["OCTAVE_NEW_FORMAT"] = np.uint8(1)
    assert gf.read_grid(tmp_path / "a.h5", order="tx").u.tolist() == U[:, :3].tolist()


def test_a_missing_filter_is_named(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.update({"x": X, "t": T})
        table = file.create_dataset("u", U.shape, float, chunks=U.shape, compression=32767, allow_unknown_filter=True)
        table.id.write_direct_chunk((0, 0), b"packed")
    with pytest.raises(gf.InputError, match=r"filter.*hdf5plugin"):
        gf.read_grid(tmp_path / "a.h5")


@pytest.mark.parametrize("link", [lambda file: h5py.SoftLink("/run2/sol"), lambda file: file["run2/sol"]])
def test_a_link_named_u_is_followed_within_the_file(link, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.update({"x": X, "t": T, "run1/u": -U, "run2/sol": U})
        file["u"] = link(file)
    assert_is_the_table(gf.read_grid(tmp_path / "a.h5"))


def test_the_axes_beside_u_are_taken(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.update({"x": X + 1, "t": T, "run1/u": -U, "run1/x": X + 2, "run2/u": U, "run2/x": X})
    assert_is_the_table(gf.read_grid(tmp_path / "a.h5", u="run2/u"))


@pytest.mark.parametrize(
    "unread",
    [
        {"u": h5py.ExternalLink("other.h5", "/results/u")},
        {"other": h5py.ExternalLink("other.h5", "/results"), "u": h5py.SoftLink("/other/u")},
        {"sol": h5py.ExternalLink("other.h5", "/results/u")},
        {"u": h5py.SoftLink("/nowhere")},
        {"u/0": U[0], "u/1": U[1], "u/2": U[2]},
        {"u": "a text"},
    ],
)
def test_no_other_table_stands_in_for_a_u_that_is_not_read(unread, tmp_path):
    write_hdf5(tmp_path / "other.h5", {"u": U})
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.update({"x": X, "t": T, "residual": U} | unread)
    with pytest.raises(gf.InputError, match='"residual"'):
        gf.read_grid(tmp_path / "a.h5")
    assert_is_the_table(gf.read_grid(tmp_path / "a.h5", u="residual"))


def matlab_object(name, kind):
    """A string or a table as version 7 stores it: an array of class 17, with three texts and an array of numbers."""

    def element(code, data):
        return struct.pack("<2i", code, len(data)) + data + bytes(-len(data) % 8)

    def array(number, *parts):
        return element(14, element(6, struct.pack("<2i", number, 0)) + b"".join(parts))

    numbers = array(13, element(5, struct.pack("<2i", 2, 1)), element(1, b""), element(6, bytes(8)))
    return array(17, *(element(1, text) for text in (name, b"MCOS", kind)), numbers)


@pytest.mark.filterwarnings("error")
def test_matlabs_strings_and_tables_do_no_harm_and_hide_no_u(tmp_path):
    def write(arrays, objects):
        savemat(path := tmp_path / "a.mat", arrays)
        path.write_bytes(path.read_bytes() + objects)
        return path

    objects = matlab_object(b"title", b"string") + matlab_object(b"log", b"table")
    assert_is_the_table(gf.read_grid(write({"x": X, "t": T, "u": U}, objects)))
    with pytest.raises(gf.InputError, match=r'named u, only .*"residual"'):
        gf.read_grid(write({"x": X, "t": T, "residual": U}, matlab_object(b"u", b"table")))
