"""Matrices as text, and the files that Octave itself writes."""

import re
from pathlib import Path

import numpy as np
import pytest
from helpers import noise, octave
from numpy.testing import assert_allclose, assert_array_equal

import isac_tutorial as isac
from isac_tutorial._tools.files.formats import table, variable

SPELLINGS = [
    "{0:.6g}{1:+.6g}i",
    "({0:.6e}{1:+.6e}j)",
    "{0:.6E}{1:+.6E}I",
    "{0:.6g} {2} {3:.6g}i",
    "{0:.6g} {1:+.6g}j",
    "{0:.6g}{2}{3:.6g}*I",
    "{0:.6g}{2}j{3:.6g}",
    "{0:.6g} {2} {3:.6g}im",
    "{0:.6g}+{1:.6g}j",
    '"{0:.6g}{1:+.6g}i"',
]
RNG = np.random.default_rng(0)
TAPS = noise(RNG, 2, 4, 3) * [1, 0.5, 0.2]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


def random_table(rng):
    def pick(*options):
        return options[rng.integers(len(options))]

    H = noise(rng, rng.integers(1, 7), rng.integers(1, 9)) * 10.0 ** rng.integers(-9, 4)
    spelling, mark = pick(*SPELLINGS), pick(",", ", ", ";", "\t", " ", "   ", "|", " ; ")
    comma = ("," not in mark or '"' in spelling) and "}j{" not in spelling and pick(True, False)
    rows = [
        [spelling.format(z.real, z.imag, "+-"[int(z.imag < 0)], abs(z.imag)) for z in row]
        for row in H
    ]
    rows = [[cell.replace(".", "," if comma else ".") for cell in row] for row in rows]
    header = pick(None, [f"ant{n}" for n in range(H.shape[1])])
    if pick(True, False, False):
        rows = [[f"user{m}", *row] for m, row in enumerate(rows)]
        header = header and ["who", *header]
    lines = [pick("", "Kanal 4 x 8, Büro", "# 3.5 GHz", "% saved 2026-01-02", "MATLAB export")]
    ending = pick("", mark)
    lines += [mark.join(row) + ending for row in ([header] if header else []) + rows]
    return H, (pick("\n", "\r\n", "\r", "\n\n").join(lines) + pick("", "\n")).encode(
        pick(*ENCODINGS)
    )


@pytest.mark.parametrize("seed", range(10))
def test_a_matrix_survives_any_ordinary_way_of_writing_it(tmp_path, seed):
    for rng in np.random.default_rng(seed).spawn(60):
        H, data = random_table(rng)
        (tmp_path / "h.csv").write_bytes(data)
        assert_allclose(isac.load_matrix(tmp_path / "h.csv"), H, rtol=1e-5, err_msg=repr(data))


@pytest.mark.parametrize("seed", range(5))
def test_a_slip_in_any_entry_is_refused_and_never_skipped(seed):
    for rng in np.random.default_rng(seed).spawn(60):
        H = noise(rng, 3, 4)
        cells = [[f"{z.real:.4f}{z.imag:+.4f}i" for z in row] for row in H]
        m, n = rng.integers(H.shape)
        slips = ["", "n/a", "#DIV/0!", "1.2.3", cells[m][n][:-1], cells[m][n] + "x", "(1.5)"]
        cells[m][n] = rng.choice(slips)
        with pytest.raises(ValueError, match=r"line \d"):
            table.read_table("\n".join(map(str(rng.choice([",", ";", "\t"])).join, cells)))


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (",0,1\n0,(1.5+2j),2j\n1,(3-1j),(4+0.5j)\n", [[1.5 + 2j, 2j], [3 - 1j, 4 + 0.5j]]),
        ("0,1,2\n(1.5+2j),2j,(1+0j)\n", [[1.5 + 2j, 2j, 1]]),
        (",0,1\n0,1,-1\n1,-1,-1\n", [[1, -1], [-1, -1]]),
        ("j,-j,1,j\n1,1,-j,-1\n", [[1j, -1j, 1, 1j], [1, 1, -1j, -1]]),
        ("NaN,NaN,0.3\n1.5,2.5,3.5\n", [[np.nan, np.nan, 0.3], [1.5, 2.5, 3.5]]),
        ("a,b,c\n0,0.5,2.5\n1,1.5,0.1\n", [[0, 0.5, 2.5], [1, 1.5, 0.1]]),
        ("0.0,0.5,2.5\n1,1.5,0.1\n", [[0, 0.5, 2.5], [1, 1.5, 0.1]]),
        ("0.0,1,2,3\n1,-1,1,1\n", [[0, 1, 2, 3], [1, -1, 1, 1]]),
        ("# 0,1,2,3\n1,-1,1,1\n", [[1, -1, 1, 1]]),
        ("1,2,3\n4,5,6\n", [[1, 2, 3], [4, 5, 6]]),
        ("H =\n\n 1.0e-03 *\n\n 2.0 + 4.0i  8.0 - 1.0i\n", [[2e-3 + 4e-3j, 8e-3 - 1e-3j]]),
        ("user;a;b\n1;1+i;-i\n2;0,5;2i\n", [[1 + 1j, -1j], [0.5, 2j]]),
        ("(1,2) (3,-4.5)\n", [[1 + 2j, 3 - 4.5j]]),
        ("1,0,0\n0,1,0\n", [[1, 0, 0], [0, 1, 0]]),
        ("1, 2\n2, 5\n", [[1, 2], [2, 5]]),
        ("sep=;\n;;\n;1,5;−2\n;3;4\n", [[1.5, -2], [3, 4]]),
        ("1+i,2,first user\n3,4i\n", [[1 + 1j, 2], [3, 4j]]),
        ("H = [\n1+2i 3;\n4 5i;\n];\n", [[1 + 2j, 3], [4, 5j]]),
        ("1.0D+00 -2.5d-1\n", [[1, -0.25]]),
    ],
)
def test_particular_tables(written, expected):
    assert_array_equal(table.read_table(written)[0], expected)


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("1,2\n2,5\n", "separators or decimal marks"),
        ("1,5;2.5\n", "one decimal mark"),
        ("0,1,2,3\n1,-1,1,1\n-1,1,1,1\n", "could number the columns"),
        ("0,1\n(1.5+2j),2j\n", "could number the columns"),
        ("0,0.5,2.5\n1,1.5,0.1\n", "could number the rows"),
        ("0,1+2i,3-1i\n1,2i,1+1i\n", "could number the rows"),
        ("1.234,5;2\n3;4\n", "thousands"),
        ("1 2 3\n4 5\n", "line 2 has 2 entries"),
        ("Dear reader,\nhello.\n", "rows of numbers"),
    ],
)
def test_what_is_ambiguous_is_refused(written, message):
    with pytest.raises(ValueError, match=message):
        table.read_table(written)


def test_whatever_is_left_out_is_reported(tmp_path, capsys):
    (tmp_path / "h.csv").write_text("Lab 4\n# in volts\nwho,a,b\nx,1+2i,3\ny,4i,5\n")
    assert isac.load_matrix(tmp_path / "h.csv").shape == (2, 2)
    said = capsys.readouterr().out
    assert all(words in said for words in ("'Lab 4'", "'who,a,b'", "1 comment", "beside the rows"))
    (tmp_path / "tau.csv").write_text("delays\n0,1e-7,3e-7\n")
    isac.load_channel(noise(RNG, 2, 4, 3), delays=tmp_path / "tau.csv", sample_rate=1e7)
    assert "tau.csv: Left out of the numbers: line 1 ('delays')" in capsys.readouterr().out


def entry_rows(values, order, labels=None):
    """Return one line for each entry, in a random order, with the axes' columns in `order`."""
    labels = labels or [range(size) for size in values.shape]
    lines = [
        ",".join([*(str(labels[a][at[a]]) for a in order), f"{z.real:.17g}", f"{z.imag:.17g}"])
        for at, z in np.ndenumerate(values)
    ]
    return "\n".join(RNG.permutation(lines))


@pytest.mark.parametrize(
    ("header", "order", "labels"),
    [
        ("rx,tx,tap,re,im", (0, 1, 2), None),
        ("# Tap, Antenna, User, Real, Imaginary", (2, 1, 0), None),
        ("tx_idx,UE id,tap,I,Q", (1, 0, 2), [[3, 17], range(1, 5), range(-1, 2)]),
        ("m,n,d,re,im", (0, 1, 2), None),
    ],
)
def test_a_table_with_one_entry_in_each_row_is_read_by_its_header(tmp_path, header, order, labels):
    (tmp_path / "h.csv").write_text(f"{header}\n{entry_rows(TAPS, order, labels)}")
    assert_allclose(isac.load_channel(tmp_path / "h.csv", normalize=False), TAPS)


def test_such_a_table_with_no_header_is_asked_for_one(tmp_path):
    (tmp_path / "h.csv").write_text(entry_rows(TAPS, (0, 1, 2)))
    with pytest.raises(ValueError, match="add a header such as rx,tx,tap,re,im"):
        isac.load_channel(tmp_path / "h.csv")
    with pytest.warns(isac.InputWarning) as caught:
        isac.load_channel(tmp_path / "h.csv", axes="antenna,tap")
    assert "add a header" in str(caught[0].message)


def test_such_a_table_may_have_units_remarks_and_an_index(tmp_path):
    rows = entry_rows(TAPS, (0, 1, 2)).splitlines()
    rows = [f"{number},{row},checked" for number, row in enumerate(rows)]
    (tmp_path / "h.csv").write_text("\n".join([",rx,tx,tap,re,im,remark", ",-,-,-,V,V", *rows]))
    assert_allclose(isac.load_channel(tmp_path / "h.csv", normalize=False), TAPS)


def test_such_a_table_may_have_gaps_paths_or_subcarriers(tmp_path):
    def load(header, rows, **options):
        (tmp_path / "h.csv").write_text(f"{header}\n{rows}")
        return isac.load_channel(tmp_path / "h.csv", normalize=False, **options)

    sparse = np.insert(TAPS, [1, 1], 0, axis=2)
    rows = entry_rows(TAPS, (0, 1, 2), [range(2), range(4), [0, 3, 4]])
    assert_allclose(load("rx,tx,tap,re,im", rows), sparse)
    rows = "\n".join(f"{row},{row.split(',')[2]}e-7" for row in rows.splitlines())
    with pytest.raises(ValueError, match="delays='delay' in seconds"):
        load("rx,tx,path,re,im,delay", rows)
    found = load("rx,tx,path,re,im,delay", rows, delays="delay", sample_rate=1e7)
    assert_allclose(found, sparse, atol=1e-9)

    response = np.fft.fft(TAPS, 16)
    rows = entry_rows(response, (0, 1, 2), [range(2), range(4), [*range(8), *range(-8, 0)]])
    assert_allclose(load("rx,tx,subcarrier,re,im", rows), TAPS)
    rows = entry_rows(response, (0, 1, 2))
    with pytest.raises(ValueError, match="ambiguous; give axes='user,antenna,subcarrier'"):
        load("rx,tx,subcarrier,re,im", rows)
    assert_allclose(load("rx,tx,subcarrier,re,im", rows, axes="user,antenna,subcarrier"), TAPS)
    with pytest.raises(ValueError, match="ambiguous; give axes='user,antenna,0'"):
        load("rx,tx,time,re,im", rows)


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("rx,tx,re,im\n0,0,1.5,2\n0,1,3,4\n0,1,5,6\n", "several rows have the same rx, tx"),
        ("rx,tx,delay,re,im\n0,0,0,1.5,2\n0,0,50,3,4\n", "column named tap"),
        ("rx,tx,re,im\n0,0,1.5,2\n0,1,3,4\n1,1,5,6\n", "no row for 1 of its 4 links"),
        ("rx,tx,tap,re,im\n0,0,0.5,1,2\n", "whole numbers"),
        ("rx,tx,tap,re,im\n0,0,0,1.5,2\n1,1,8000000,1,2\n", "over the limit"),
    ],
)
def test_a_faulty_table_of_entries_is_refused(tmp_path, written, message):
    (tmp_path / "h.csv").write_text(written)
    with pytest.raises(ValueError, match=message):
        isac.load_channel(tmp_path / "h.csv")


def test_text_past_the_limits_is_refused_unread(tmp_path):
    path = tmp_path / "h.txt"
    octave_header = "# name: H\n# type: matrix\n# rows: 100000\n# columns: 100000\n 1\n"
    wide = "1," * 5000 + "\n"
    for written in (octave_header, wide * 100 + "x\n" * 4000, "1 " * 2**22):
        path.write_text(written)
        with pytest.raises(ValueError, match="over the limit"):
            isac.load_matrix(path)
    with path.open("r+b") as file:
        file.truncate(variable.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="256 MiB"):
        isac.load_matrix(path)


@pytest.mark.parametrize("seed", range(3))
def test_octave_text_of_any_shape_reads_back_and_any_cut_is_noticed(tmp_path, seed):
    path = tmp_path / "h.mat"
    for rng in np.random.default_rng(seed).spawn(30):
        H = noise(rng, *rng.integers(1, 5, 3))
        sizes = " ".join(map(str, H.shape))
        head = f"# Created by Octave\n# name: H\n# type: complex matrix\n# ndims: 3\n {sizes}\n"
        written = head + "".join(f" ({z.real:.17g},{z.imag:.17g})\n" for z in H.ravel("F"))
        path.write_text(written, rng.choice(ENCODINGS), newline=rng.choice(["\n", "\r\n"]))
        assert_array_equal(isac.load_matrix(path, axes="row,column,0"), H[:, :, 0])
        path.write_text(written[: rng.integers(len(head), len(written) - 2)])
        with pytest.raises(ValueError, match="truncated"):
            isac.load_matrix(path, axes="row,column,0")


@pytest.mark.parametrize("option", ["-text", "-hdf5", "-v7", "-v6"])
def test_what_octave_saves(tmp_path, option):
    octave(
        f"""H = reshape(1:24, 2, 4, 3) .^ -2 * (1 + 2i); R = eye(3); g = (0:2) * 1e-7; e = [];
        s.note = "# name: x"; s.t.H = H(:, :, 1); b = [true false]; sp = sparse(R);
        c = {{'a', int16([1 2; 3 4]); 1 + 2i, H(:, :, 2)}}; r(1).H = [1 2i]; r(2).H = [3 4i];
        save {option} saved.mat s c r R g e b sp H""",
        tmp_path,
    )
    H, path = (
        np.arange(1, 25).reshape((2, 4, 3), order="F") ** -2.0 * (1 + 2j),
        tmp_path / "saved.mat",
    )
    assert_allclose(isac.load_channel(path, "H", normalize=False, report=None), H)
    expected = {"s.t.H": H[:, :, 0], "c{4}": H[:, :, 1], "c{3}": [[1, 2], [3, 4]], "R": np.eye(3)}
    for name, matrix in (expected | {"r(2).H": [[3, 4j]], "g": [[0, 1e-7, 2e-7]]}).items():
        assert_allclose(isac.load_matrix(path, name), matrix, err_msg=name)
    for name in ("s.note", "e", "sp"):
        with pytest.raises(ValueError, match="no numeric array"):
            isac.load_matrix(path, name)


def test_the_books_matlab_snippet_agrees_with_python(tmp_path):
    import nbformat

    chapter = nbformat.read(Path(__file__).parents[1] / "notebooks/16-your-own-channel.ipynb", 4)
    blocks = re.findall(r"```matlab\n(.*?)```", "".join(c.source for c in chapter.cells), re.S)
    (snippet,) = [block for block in blocks if "chapter-16.mat" in block]
    design = isac.solve(isac.example_problem(beams=20, array=(line := isac.AntennaArray.line(8))))
    isac.save_design(design, tmp_path / "chapter-16.mat")
    more = "lags = (-d.max_lag:d.max_lag) / 64; start = d.prefix_length / 64;"
    octave(f"{snippet}\n{more}\nsave out.mat ratio_db pattern interference lags start", tmp_path)
    X, F = design.waveform, design.receive_filter
    levels = isac.correlation_levels(X, F, [0, 3])
    for name, value in {
        "ratio_db": 20 * np.log10(levels[0] / levels[1]),
        "pattern": isac.beampattern(X @ F.conj().T, 20, array=line),
        "interference": design.metrics.interference,
        "lags": np.arange(-6, 7) / 64,
        "start": 6 / 64,
    }.items():
        assert_allclose(isac.load_matrix(tmp_path / "out.mat", name).ravel(), value, err_msg=name)
