"""Files of x as people save them: the right values, or a message that names the cause."""

import datetime
import re
import zipfile
from fractions import Fraction

import numpy as np
import openpyxl
import pandas as pd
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
    **{
        f"the note {note!r}": f"# {note}\n0.5\n2\n1.25\n4\n"
        for note in ("seed=3", "L=4,t=0.5", "run_2", "make_ring.py")
    },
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
    "pandas Series": "0\n0.5\n2.0\n1.25\n4.0\n",
    "pandas Series with a named index": "site,0\n1,0.5\n2,2.0\n3,1.25\n4,4.0\n",
    "pandas read and saved again": "Unnamed: 0,x\n0,0.5\n1,2\n2,1.25\n3,4\n",
    "row under numbered sites": "site 1,site 2,site 3,site 4\n0.5,2,1.25,4\n",
    "full-width digits": "site,x\n1,\uff10\uff0e\uff15\n\uff12\uff0c2\n3,1.25\n4,\uff14\n",
    "Arabic digits": "\u0660\u066b\u0665\n\u0662\n1.25\n4\n",
    "three decimals beside fewer": "site;x\n1;0.5\n2;2\n3;1.250\n4;4\n",
    "waiting times": "Mean waiting time (s)\n0.5\n2\n1.25\n4\n",
    "1/rate": "1/rate\n0.5\n2\n1.25\n4\n",
    "a date above": "31.01.2026\n0.5\n2\n1.25\n4\n",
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
    "# the speeds of my ring\n1\n2\n": "x or 1/x",
    "rate (log)\n1\n2\n": "x or 1/x",
    "x (1/s)\n1\n2\n": "x or 1/x",
    "x,speed\n1,1\n2,0.5\n4,0.25\n": "keep one",
    "x,v\n1,1\n2,0.5\n3,0.25\n": "'x' counts the sites",
    "site,speed\n1\n2\n3\n": "line 2 has an empty cell",
    "place,x\n2,5\n1,7\n3,1\n": "count the sites",
    "site;x\n1;1\n2;1.125\n3;3\n": "line 3 has 1.125 among whole numbers.*write 1125, or 1.1250",
    "x\n1\n1.250\n3\n": "line 3.*ambiguous",
    "x\n1\n01/02/2026\n3\n": "line 3.*a date",
    "x\n1\n2026-01-02\n3\n": "line 3.*a date",
    "x\n1\n10\u00b2\n": "line 3",
    "0\n5\n": "line 1.*positive",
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


LAYOUTS = [
    "{}\n2\n0.5\n0.8\n0.25\n",
    "site,{}\n1,2\n2,0.5\n3,0.8\n4,0.25\n",
    "My ring\n\n;{}\n0;2\n1;0,5\n2;0,8\n3;0,25\n",
    "{},2,0.5,0.8,0.25\n",
    "{}\n2 0.5 0.8 0.25\n",
    '"{}"\n"1" 2\n"2" 0.5\n"3" 0.8\n"4" 0.25\n',
]
RATE_WORDS = ["speed", "Speed (1/s)", "velocity", "frequency", "intensity", "hopping rate"]
RATE_WORDS += ["\u03bb", "\u03bb_j", "lambda", "$\\lambda_i$", "\U0001d706", "x\u207b\u00b9"]
UNKNOWN_WORDS = ["v", "tempo", "value", "weight", "\u03be", "\u901f\u5ea6", "?", "Vitesse locale"]
UNKNOWN_WORDS += ["hops per site", "1/y", "$\\xi$"]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_word_for_a_rate_means_the_rate(layout, tmp_path):
    read = {word: model_from(tmp_path, layout.format(word)).x for word in RATE_WORDS}
    assert read == dict.fromkeys(RATE_WORDS, X)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_unknown_header_is_refused(layout, tmp_path):
    for word in UNKNOWN_WORDS:
        with pytest.raises(ModelError, match="not known to mean x or 1/x"):
            model_from(tmp_path, layout.format(word))


def test_the_header_that_savetxt_writes_as_a_comment(tmp_path):
    assert model_from(tmp_path, "# site speed\n1 2\n2 0.5\n3 0.8\n4 0.25\n").x == X
    for text in ("# tempo\n1\n2\n", "# site tempo\n1 5\n2 7\n3 1\n", "v1,v2,v3\n1,2,5\n"):
        with pytest.raises(ModelError, match="not known to mean"):
            model_from(tmp_path, text)


def test_a_point_is_decimal_where_nothing_suggests_thousands(tmp_path):
    for text in ("1\n1.125\n2\n3\n", "1,1.125,2,3\n", "1.000;1.125;2.000;3.000\n"):
        assert model_from(tmp_path, text).x == (1, 1.125, 2, 3)
    assert model_from(tmp_path, "1\u00a0250\n2\u202f500\n3\u00a0000\n4\n").x == (
        1250,
        2500,
        3000,
        4,
    )


@pytest.mark.parametrize(
    "text", ['"1,250.5"\n"2,000"\n0.5\n4', "1.250,5;2.000;0,5;4", "1 250,5;2 000;0,5;4"]
)
def test_marks_between_thousands_that_the_file_itself_explains(text, tmp_path):
    assert model_from(tmp_path, text).x == (1250.5, 2000, 0.5, 4)


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("name", [None, "x", "speed"])
def test_a_saved_pandas_series(name, index, tmp_path):
    series = pd.Series([1 / x for x in X] if name == "speed" else X, name=name)
    series.to_csv(tmp_path / "x.csv", index=index)
    series.to_excel(tmp_path / "x.xlsx", index=index)
    for path in (tmp_path / "x.csv", tmp_path / "x.xlsx"):
        assert PushTASEP((2, 2), t=0.5, **read_x_file(path)).x == X


def workbook(tmp_path, *sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "x.xlsx")
    return tmp_path / "x.xlsx"


def test_workbooks(tmp_path):
    table = [["Run 3, with; marks"], [], [None, "site", "\u03bb"], [None, 1, 1.125], [None, 2, 3]]
    assert read_x_file(workbook(tmp_path, [["Notes only"]], table)) == {"rates": [1.125, 3]}
    assert read_x_file(workbook(tmp_path, [["x", "1/3", 2]])) == {"x": [Fraction(1, 3), 2]}
    assert read_x_file(workbook(tmp_path, [["1,5"], ["2,5"], ["3,5"]])) == {"x": [1.5, 2.5, 3.5]}


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ([[[1], [2]], [[3], [4]]], "its sheets 'Sheet1' and 'Sheet2' hold numbers"),
        ([[["x"], [1], ["=A2*2"]]], "row 3 has a formula with no stored result"),
        ([[["x"], [1], [datetime.date(2026, 1, 2)]]], "line 3.*a date"),
        ([[["x"], [1], [True]]], "line 3"),
        ([[["tempo"], [1], [2]]], "not known to mean"),
        ([], "no numbers"),
    ],
)
def test_workbooks_that_are_ambiguous_or_wrong(sheets, message, tmp_path):
    with pytest.raises(ModelError, match=rf"x\.xlsx.*{message}"):
        read_x_file(workbook(tmp_path, *sheets))


def test_a_formula_gives_its_stored_result_and_a_wrong_size_cuts_nothing(tmp_path):
    path = workbook(tmp_path, [["x"], [1.5], ["=A2*2"], [7]])
    with zipfile.ZipFile(path) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(path, "w") as new:
        for name, part in parts.items():
            computed = re.sub(rb"</f><v ?/>|</f><v></v>", b"</f><v>3</v>", part)
            new.writestr(name, computed.replace(b'"A1:A4"', b'"A1:A2"'))
    assert read_x_file(path) == {"x": [1.5, 3, 7]}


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
