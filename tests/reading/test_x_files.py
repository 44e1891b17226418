"""Files of x as people save them: the right values, or a message that names the cause."""

from fractions import Fraction

import numpy as np
import pytest

from pushtasep import ModelError, PushTASEP, read_x_file

X = (0.5, 2.0, 1.25, 4.0)

SAME = {
    "column": "0.5\n2\n1.25\n4\n",
    "no final newline": "0.5\n2\n1.25\n4",
    "CRLF": "x\r\n0.5\r\n2\r\n1.25\r\n4\r\n",
    "CR": "x\r0.5\r2\r1.25\r4\r",
    "row": "0.5,2,1.25,4\n",
    "row with spaces": " 0.5  2 1.25 4 \n",
    "row with a trailing comma": "0.5, 2, 1.25, 4,\n",
    "row with tabs": "0.5\t2\t1.25\t4\n",
    "labelled row": "x,0.5,2,1.25,4\n",
    "assignment": "x = [0.5, 2, 1.25, 4]\n",
    "JSON": "[\n 0.5,\n 2,\n 1.25,\n 4\n]\n",
    "row under names": "x1,x2,x3,x4\n0.5,2,1.25,4\n",
    "row under sites": "site,1,2,3,4\nx,0.5,2,1.25,4\n",
    "row under bare sites": ",1,2,3,4\nx,0.5,2,1.25,4\n",
    "pandas row": ",0,1,2,3\n0,0.5,2,1.25,4\n",
    "title": "Defect run 3, March 2026\n\nx\n0.5\n2\n1.25\n4\n",
    "title alone": "My ring\n0.5\n2\n1.25\n4\n",
    "title with a year first": "2026 defect run\n0.5\n2\n1.25\n4\n",
    "dated title": "Export\n2026-01-31\nx\n0.5\n2\n1.25\n4\n",
    "fenced": "```csv\nx\n0.5\n2\n1.25\n4\n```\n",
    "an empty column inside": "site,,x\n1,,0.5\n2,,2\n3,,1.25\n4,,4\n",
    "an empty row as csv writes it": 'My ring\n""\nx\n0.5\n2\n1.25\n4\n',
    "padded title": "My ring,\nsite,x\n1,0.5\n2,2\n3,1.25\n4,4\n,\n",
    "index": "1,0.5\n2,2\n3,1.25\n4,4\n",
    "index with spaces": "0 0.5\n1 2\n2 1.25\n3 4\n",
    "pandas": ",x\n0,0.5\n1,2.0\n2,1.25\n3,4.0\n",
    "pandas without a name": ",0\n0,0.5\n1,2.0\n2,1.25\n3,4.0\n",
    "R": '"","x"\n"1",0.5\n"2",2\n"3",1.25\n"4",4\n',
    "notes beside": "site,x,note\n1,0.5,fast\n2,2,\n3,1.25,\n4,4,slow one\n",
    "empty rows and comments": "# ring\n\n0.5\n\n2  # slow\n% more\n1.25\n4\n\n",
    "decimal commas": "0,5\n2\n1,25\n4\n",
    "quoted decimal commas": 'site,x\n1,"0,5"\n2,2\n3,"1,25"\n4,4\n',
    "semicolons": "sep=;\nsite;x\n1;0,5\n2;2\n3;1,250\n4;4\n",
    "semicolon row": "0,5;2;1,25;4\n",
    "spaced row of decimal commas": "0,5 2 1,25 4\n",
    "empty columns": ";x;;\n;0,5;;\n;2;;\n;1,25;;\n;4;;\n",
    "exponents": "5e-1\n2.0E+00\n1.25\n4\n",
    "fractions and decimals": "1/2\n2\n1.25\n4\n",
    "rates": "rate\n2\n0.5\n0.8\n0.25\n",
    "rates with units": "site;Ring rate (1/s)\n1;2\n2;0,5\n3;0,8\n4;0,25\n",
    "rates with units alone": "Rate (1/s)\n2\n0.5\n0.8\n0.25\n",
    "1/x": "1/x\n2\n0.5\n0.8\n0.25\n",
    "rates by savetxt": "# rate\n2\n0.5\n0.8\n0.25\n",
    **{
        f"rates under {heading!r}": f"{heading}\n2\n0.5\n0.8\n0.25\n"
        for heading in (
            *(
                "# rate (1/s)",
                "# ring rates",
                "# rate\n# measured 2026",
                "# rate\n",
                "Title\n# rate",
            ),
            *("x_j^{-1}", "x_j^-1", "x inverse", "ClockRate", "rate = 1/x"),
        )
    },
    "x explained": "# rates are 1/x\nx (1/rate)\n0.5\n2\n1.25\n4\n",
    "rates under a padded name": "rate;;;\n2;0,5;0,8;0,25\n",
    "rates in a row": "rate;2;0,5;0,8;0,25\n",
    "rates over a row": "rate\n2,0.5,0.8,0.25\n",
}

REFUSED = {
    "site,x\n1,0.5\n2,\n3,1\n": "line 3 has an empty cell",
    "site,x\n1,0.5\n2\n3,1\n": "line 3 has an empty cell",
    'x\n0.5\n""\n1\n': "line 3 has an empty cell",
    "0.5,,2\n": "line 1 has an empty cell",
    ",0.5,2\n": "line 1 has an empty cell",
    "1,5\n2,5\n3,5\n": "decimal comma or a site",
    "x\n1,000\n2,000\n": "ambiguous",
    "x\n1.250\n0,5\n": "line 2 has a decimal point",
    "x\n1\nabc\n": "line 3",
    "nan\n1\n2\n": "line 1.*finite",
    "x\n1\n#DIV/0!\n": "line 3",
    "x\n1\n-2\n": "line 3.*positive",
    "1\n0\n": "line 2.*positive",
    "1\n1e999999999\n": "line 2.*exponent",
    "1*99999999999\n": "check the count",
    "site,x\n2,5\n1,7\n3,1\n": "count the sites",
    "x,rate\n1,1\n2,0.5\n4,0.25\n": "keep one",
    "5 7\n8 9\n4 4\n": "line 1 holds several cells",
    "5,7,2\n8,9,1\n": "one row or one column",
    "Ring rates of the run with one slow site\n1\n2\n": "x or 1/x",
    "site\n1\n2\n3\n4\n": "no column of x",
    "rate\nabout 0.5\n1\n": "line 2",
    "# the rates of my ring\n1\n2\n": "x or 1/x",
    "inverse rate\n1\n2\n": "x or 1/x",
    "site,log_rate\n1,3\n2,5\n": "x or 1/x",
    "log x\n1\n2\n": "x or 1/x",
    "x\n": "no numbers",
    "": "no numbers",
    "__import__('os').system('true')\n1\n$(true)\n": "line 3",
}


def model_from(tmp_path, data, t=0.5):
    path = tmp_path / "x.csv"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return PushTASEP((2, 2), t=t, **read_x_file(path))


@pytest.mark.parametrize("name", SAME)
def test_layouts(name, tmp_path):
    assert model_from(tmp_path, SAME[name]).x == X


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(encoding, tmp_path):
    text = "Anneau inhomog\u00e8ne\r\nrate\r\n2\r\n0.5\r\n0.8\r\n0.25\r\n"
    assert model_from(tmp_path, text.encode(encoding)).x == X


@pytest.mark.parametrize("text", REFUSED)
def test_what_is_ambiguous_or_wrong_is_refused(text, tmp_path):
    with pytest.raises(ModelError, match=rf"x\.csv.*{REFUSED[text]}"):
        model_from(tmp_path, text)


def test_a_header_settles_decimal_commas_against_an_index(tmp_path):
    assert model_from(tmp_path, "x\n1,5\n2,5\n3,5\n4,5\n").x == (1.5, 2.5, 3.5, 4.5)
    assert model_from(tmp_path, "site,x\n1,5\n2,5\n3,5\n4,7\n").x == (5, 5, 5, 7)


def test_whole_numbers_and_fractions_stay_exact(tmp_path):
    model = model_from(tmp_path, "rate\n1*2\n2/3\n3\n", t=1)
    assert (model.kind, model.x) == ("exact", (1, 1, Fraction(3, 2), Fraction(1, 3)))


def test_numpy_files(tmp_path):
    path = tmp_path / "x.npy"
    for array in (np.array(X), np.array([X], dtype=np.float32).T):
        np.save(path, array)
        assert read_x_file(path) == {"x": list(X)}
    for bad, message in ((np.ones((2, 2)), "shape"), (np.array([1, None]), "no array of numbers")):
        np.save(path, bad)
        with pytest.raises(ModelError, match=message):
            read_x_file(path)
    np.save(path, np.ones(4))
    path.write_bytes(path.read_bytes().replace(b"}", b" "))
    with pytest.raises(ModelError, match="no array of numbers"):
        read_x_file(path)
    np.save(path, np.array([1, np.nan, 1, 1]))
    with pytest.raises(ModelError, match="site 2 = nan"):
        PushTASEP((2, 2), t=0.5, **read_x_file(path))


def test_files_that_are_not_text(tmp_path):
    for data, message in (
        (b"PK\x03\x04...", "save it as CSV"),
        (b"\x7fELF\0\0", "not a text file"),
    ):
        with pytest.raises(ModelError, match=message):
            model_from(tmp_path, data)
    with pytest.raises(ModelError, match="No such file"):
        read_x_file(tmp_path / "missing.csv")
