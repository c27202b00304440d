import re

import pytest

from systems.errors import InputError
from tests.systems.reading.six_units import MATRIX, UNITS, case_with, other_warnings, sheets
from tests.table_forms import joined, markdown

FULL = [[f"{float(f'{cell}e-5'):.6f}" for cell in row] for row in MATRIX]
B = tuple(tuple(map(float, row)) for row in FULL)
B0 = ["-0.3908", "-0.1297", "0.7047", "0.0591", "0.2161", "-0.6635"]  # times 1e-3
FULL_B0 = [f"{float(f'{cell}e-3'):.7f}" for cell in B0]
NUMBERS, NAMES = list("123456"), [f"t{number}" for number in range(1, 7)]
WIND = '\n[[renewable]]\nname = "wind"\navailable = 5\n'


def labelled(labels, rows=FULL, corner=""):
    return [[corner, *labels], *([label, *row] for label, row in zip(labels, rows, strict=True))]


def array(rows):
    return "[" + ";\n".join(" ".join(row) for row in rows) + "]"


def bmatrix(rows):
    return "\\begin{bmatrix}\n" + " \\\\\n".join(map(" & ".join, rows)) + "\n\\end{bmatrix}"


def on_third_line(before, after):
    lines = joined(MATRIX, " ").replace("-", "\u2212").splitlines()
    return "\n".join([*lines[:2], before + lines[2] + after, *lines[3:]])


FORMS = {
    "bare": joined(FULL),
    "german": joined(FULL, ";").replace(".", ","),
    "german pdf": joined(FULL, " ").replace(".", ","),
    "spaced minus": joined(FULL, " ").replace("-", "\u2212 "),
    "utf-16": joined(FULL, "\t").encode("utf-16"),
    "a cell a line": joined(FULL, "\n"),
    "names": joined(labelled(NAMES)),
    "names across": joined([NAMES, *FULL]),
    "names down": joined(labelled(NAMES)[1:], " "),
    "rows out of order": joined(labelled(NAMES)[:1] + labelled(NAMES)[:0:-1]),
    "numbers": "Table 3. The 6 x 6 matrix\n" + joined(labelled(NUMBERS, corner="Bij")),
    "numbers in a pdf": "Loss coefficients for 6 units\n" + joined(labelled(NUMBERS), " "),
    "numbers across": joined([NUMBERS, *FULL]),
    "numbers down": joined(labelled(NUMBERS)[1:]),
    "data frame": joined(labelled(list("012345"))),
    "buses": joined(labelled(["1", "2", "5", "8", "11", "13"], corner="Bus")),
    "words in a pdf": joined(labelled([f"Unit {number}" for number in NUMBERS]), " "),
    "markdown": markdown(labelled([f"**G{number}**" for number in NUMBERS], corner="B")),
    "workbook": sheets([["B (x 10^-5)"], *(["", *row] for row in labelled(NUMBERS, MATRIX))]),
    "matlab": f"B = {array(FULL)};",
    "factor before": f"B = 1e-5 * {array(MATRIX)};",
    "factor after": f"Bloss = {array(MATRIX)}.*10^(-5); % Gaing",
    "divisor": f"B = {array(MATRIX)}/100000;",
    "factor later": f"B = {array(MATRIX)};\nB = B * 0.00001;",
    "numpy": f"B = np.array({[[*map(float, row)] for row in MATRIX]}) * 10**-5",
    "brackets round each row": "".join(f"[{' '.join(row)}]\n" for row in FULL),
    "shown": "B =\n\n   1.0e-05 *\n\n  Columns 1 through 4\n\n"
    + joined((row[:4] for row in MATRIX), "  ")
    + "\n  Columns 5 through 6\n\n"
    + joined((row[4:] for row in MATRIX), "  "),
    "latex": f"B = 10^{{-5}} \\times {bmatrix(MATRIX)}",
    "latex, factor after": f"\\[ B_{{ij}} = {bmatrix(MATRIX)} \\times 10^{{-5}} \\]",
    "factor in the corner": joined(labelled(NAMES, MATRIX, "\xd710⁻⁵")),
    "factor in a pdf": on_third_line("B = 10\u22125 \xd7 ", ""),
    "factor after a bracket": on_third_line("B = \u23a2", "\u23a5 \xd7 10\u22125 per MW"),
    "factor in each cell": joined(([f"{x} \xd7 10^-5" for x in row] for row in MATRIX), " "),
    "factor below": joined(MATRIX) + "All values are to be multiplied by 1e-5.",
}


@pytest.fixture
def read(tmp_path):
    def read(content, keys="", units=UNITS):
        keys = f'demand = 1263\nthermal = "units.csv"\n[losses]\nb = "losses.csv"\n{keys}'
        return case_with(tmp_path, keys, units=joined(units), losses=content).losses

    return read


@pytest.mark.parametrize("form", FORMS)
def test_forms(read, form, caplog):
    losses = read(FORMS[form])
    assert (losses.b, losses.units, losses.b0, losses.b00) == (B, None, None, 0)
    assert not other_warnings(caplog)


@pytest.mark.parametrize(
    "caption",
    [
        "x 10^-5",
        "Table 3. B coefficients (x 10^-5)",
        "Case 2.1 of the paper, x 10^-5",
        "Table 4: B (\xd710\u22125)",
        "# times 1E-05",
        "1e-5 *",
        "B (10-5 MW-1)",
        "In units of 0.00001",
        "B, 10<sup>-5</sup>/MW",
        r"$\times 10^{-5}$",
        "(1 \xd7 10⁻⁵)",
    ],
)
@pytest.mark.parametrize("mark", [",", " "])
def test_a_factor_in_a_caption(read, caption, mark):
    assert read(f"{caption}\n{joined(MATRIX, mark)}").b == B


@pytest.mark.parametrize(
    "caption",
    [
        "B x 10^5",
        "B x 100000",
        "divided by 1e5",
        "unit: 1e-5",
        "B 10-5",
        "2.5e-5 *",
        "in thousandths",
        "B / 10^-5",
        "10e-5 *",
        "x 10^-2\nx 10^-3",
        "factor,0.00001",
        "B/100",
        "B (10?5)",
        "B = B / base",
    ],
)
def test_a_doubtful_factor_is_refused(read, caption):
    with pytest.raises(InputError, match=r"losses\.b: .*losses\.csv: line"):
        read(f"{caption}\n{joined(MATRIX)}")


@pytest.mark.parametrize(
    "content",
    [
        joined([*FULL, ["B0", *FULL_B0], ["B00", "0.56"]]),
        joined([*labelled(NUMBERS), ["B_0i", *FULL_B0], ["Boo (MW)", "0.56", "", ""]], ";"),
        joined([*FULL, ["B0"], FULL_B0, ["B00"], ["0.56"]], " "),
        joined(FULL) + f"B0 = {array([FULL_B0])}\nB00 = 0.56 MW",
        joined([["B = x 10^-5"], *MATRIX, ["B₀ (x 10^-3)", *B0], ["B₀₀", "0.56"]], " "),
        joined([["Table 1 (x 10^-5)"], *MATRIX, ["B0 x 1e-3", *B0], ["B00 (x 1)", "0.56"]]),
        f"B = 1e-5*{array(MATRIX)}; B0 = 1e-3*{array([B0])}';\nB00 = 5.6 * 10^-1;",
        f"B =\n1.0e-05 *\n{joined(MATRIX, ' ')}B0 =\n1.0e-03 *\n{' '.join(B0)}\nB00 =\n0.5600",
        f"B = {bmatrix(FULL)}\nB_0 = 10^{{-3}} {bmatrix([B0])}\nB_{{00}} = 0.56",
        sheets([*labelled(NAMES), ["B0", *FULL_B0], ["B00", "0.56"]]),
    ],
    ids=range(10),
)
def test_b0_and_b00_under_the_matrix(read, content):
    losses = read(content)
    assert (losses.b, losses.b0, losses.b00) == (B, tuple(map(float, FULL_B0)), 0.56)
    assert read(content, "b00 = 0.56") == losses
    with pytest.raises(InputError, match=r"B00 differs from losses\.b00"):
        read(content, "b00 = 0.056")


def test_labels_supply_units(read):
    names = ["t2", "wind", "t1", "t3", "t4", "t6"]
    assert read(joined(labelled([name.upper() for name in names])), WIND).units == tuple(names)
    assert read(joined(labelled(NUMBERS)), f"units = {names}{WIND}").units == tuple(names)
    assert read("t3,8e-5").units == ("t3",)


def test_numbers_follow_the_units_that_have_them(read):
    assert read(joined(labelled(NUMBERS)), units=UNITS[:1] + UNITS[:0:-1]).units == tuple(NAMES)


def test_per_unit(read):
    losses = read("B in p.u. on a 100 MVA base\n" + joined(FULL), "base_mva = 100")
    assert (losses.b, losses.base_mva) == (B, 100)


def test_a_lopsided_matrix_is_read_with_a_warning(read, caplog):
    assert read(joined(FULL).replace("0.000012", "0.000021", 1)).b[0][1] == 2.1e-5
    assert re.search("losses.csv: line 1: .*not symmetric: row 1, column 2", caplog.text)


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [
        (joined(row[:at] for at, row in enumerate(FULL, 1)), "", "line 1: begins a triangular"),
        (joined([""] * at + row[at:] for at, row in enumerate(FULL)), "", "triangular"),
        (joined(FULL).replace("0.000031,", ""), "", "line 3: has 5 numbers, but other rows have 6"),
        (joined(FULL).replace("0.000031", "O.3"), "", "line 3, column 3: 'O.3' is not a number"),
        (joined([*FULL, FULL_B0]), "", "7 rows and 6 columns"),
        (joined([NUMBERS, *FULL[:5]]), "", "5 rows and 6 columns"),
        (joined(row[:5] for row in labelled(NUMBERS)[1:]), "", "6 rows and 4 columns"),
        (joined(row[:5] for row in FULL[:5]), "", "has 5 rows, but the case has 6 thermal units"),
        (joined(FULL), 'units = ["t1"]', "has 6 rows, but losses.units names 1"),
        (joined(labelled(NAMES)), f"units = {NAMES[::-1]}", "is labelled t1, t2.*Make them agree"),
        (joined(labelled([*NAMES[:5], "t7"])), "", "no plant is named 't7'"),
        (joined(labelled([*NAMES[:5], "t1"])), "", "'t1' appears twice"),
        (joined(labelled(NAMES)).replace("t6", "t5", 1), "", "the rows are labelled"),
        (joined([*FULL, ["B0", "1", "2"]]), "", "line 7: B0 has 2 numbers, but needs 6"),
        (joined([*FULL, ["B00", "O.5"]]), "", "line 7.*not a number"),
        (joined([["Losses x 10^-5"], *MATRIX, ["B0", *B0]]), "", "may be for B0 too"),
        (on_third_line("", " \xd7 10\u22125"), "", "line 3: .*for that number or for all"),
        (f"B = {array(FULL)}/3;", "", "line"),
        (f"B = {array(FULL)};\nB = B*2;", "", "line 7: .*seems to scale"),
        (f"B = {array(FULL)};\nC = {array(FULL)};", "", "line 7: begins a second array"),
        ("Per unit\n" + joined(FULL), "", "line 1: .*per unit.*base_mva = 100"),
        ("On 200 MVA\n" + joined(FULL), "base_mva = 100", "base_mva = 200"),
        ("B (1/MW)\n" + joined(FULL), "base_mva = 100", "for MW. Remove base_mva"),
        (joined(FULL) + "Here B00 is 0.56", "", "line 7: seems to give B00"),
        ("to be measured", "", "holds no matrix"),
    ],
    ids=range(25),
)
def test_faults(read, content, keys, words):
    with pytest.raises(InputError, match=f"case.toml: losses.b: .*losses.csv: .*{words}"):
        read(content, keys)
