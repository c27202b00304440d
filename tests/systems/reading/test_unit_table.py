import random
import re

import pytest

from systems.errors import InputError
from tests.systems.reading.six_units import (
    MATRIX,
    THERMAL,
    UNITS,
    case_with,
    other_warnings,
    sheets,
)
from tests.table_forms import compact, folded, interrupted, joined, markdown, turned

TEXT = joined(UNITS)
CAPTION = "Table 2. Data of the 6 units, at 1263 MW\n\n"
COLUMNS = "name,power_min,power_max,constant,linear,quadratic,initial_power,ramp_up,ramp_down,"
COLUMNS += "prohibited_power"
PRINTED = "Unit no.|P_i^min (MW)|P_i^max [MW]|Constant ($/h)|Linear ($/MWh)|Quadratic ($/MW²h)|"
PRINTED += "P_i^0|UR_i (MW/h)|Ramp down MW/h|POZ (MW)"
TEX = r"$i$|$P_i^{\min}$|$P_{i}^{\max}$ (MW)|constant (\$/h)|linear|quadratic|$P_i^0$|$UR_i$|DR|POZ"


def titled(titles, rows=UNITS):
    return [titles.split("|"), *rows[1:]]


def changed(pattern, new, rows=UNITS):
    return [[re.sub(pattern, new, cell) for cell in row] for row in rows]


def zones(spelling, between):
    return changed(
        r"\[(\d+) (\d+)\]\[(\d+) (\d+)\]",
        spelling + between + spelling.replace("1", "3").replace("2", "4"),
    )


def latex(rows, caption="Units"):
    body = "".join(" & ".join(row) + " \\\\ \\hline\n" for row in rows)
    return f"\\caption{{{caption}}}\n\\begin{{tabular}}{{lrr}}\n{body}\\end{{tabular}}\n"


def in_thousandths(title):
    rows = [[*row[:5], f"{1000 * float(row[5]):.1f}", *row[6:]] for row in UNITS[1:]]
    return [[*UNITS[0][:5], title, *UNITS[0][6:]], *rows]


GROUPS = [
    ["Unit", "Limits (MW)", "", "Cost", "", "", "P0", "Ramp rate", "", "POZ"],
    ["", "min", "max", "constant", "linear", "quadratic", "", "up", "down", ""],
]
MEASURES = ["", "MW", "MW", "$/h", "$/MWh", "$/MW^2h", "(MW)", "MW/h", "MW/h", "MW"]
FORMS = {
    "commas": TEXT,
    "printed titles": joined(titled(PRINTED), "\t"),
    "titles from a pdf": CAPTION + joined(titled(PRINTED), " ") + "Source: Gaing 2003\n371\n",
    "german": joined(changed(r"\.", ","), ";"),
    "german pdf": joined(changed(r"\.", ","), " "),
    "utf-16": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "windows": (CAPTION + joined(titled(PRINTED))).encode("cp1252"),
    "markdown": markdown(changed(r"^P(m..)$", r"**P<sub>i</sub><sup>\1</sup>**")),
    "latex": latex(titled(TEX)),
    "workbook": sheets([[CAPTION], *(["", *row] for row in UNITS)], [["Made in 2024"]]),
    "a cell a line": CAPTION + joined(UNITS, "\n"),
    "groups": CAPTION + joined(GROUPS + UNITS[1:]),
    "row of units": joined([UNITS[0], MEASURES, *UNITS[1:]]),
    "row of units in a pdf": joined(compact([UNITS[0], MEASURES, *UNITS[1:]]), " "),
    "no names": joined(row[1:] for row in UNITS),
    "no corner": TEXT.removeprefix("Unit"),
    "no corner in a pdf": joined(UNITS, " ").removeprefix("Unit"),
    "number sign": TEXT.replace("Unit", "#"),
    "data frame": joined([str(at - 1) * (at > 0), *row] for at, row in enumerate(UNITS)),
    "totals": TEXT + "Total,380,1470,,,,,,,\n",
    "interrupted": interrupted(UNITS),
    "folded": joined(folded(UNITS)),
    "folded in a pdf": joined(folded(UNITS), " "),
    "folded unevenly": joined(
        compact([UNITS[0] * 2, UNITS[1] + UNITS[5], UNITS[2] + UNITS[6], *UNITS[3:5]]), " "
    ),
    "folded across": joined([UNITS[0] * 2, *(UNITS[at] + UNITS[at + 1] for at in (1, 3, 5))]),
    "across": CAPTION + joined(turned(UNITS)),
    "across, no corner": joined(turned(UNITS), "\t").removeprefix("Unit"),
    "across, no names": joined(turned(UNITS)[1:]),
    "across in a pdf": CAPTION + joined(turned(titled(PRINTED)), " "),
    "across, with types": joined(
        turned([row[0], "Type" if row is UNITS[0] else "coal", *row[1:]] for row in UNITS)
    ),
    "across, names last": joined(turned(UNITS)[::-1]),
    "across in runs": joined(turned(UNITS[:5]) + turned(UNITS[:1] + UNITS[5:])),
    "across in a workbook": sheets(
        [["", *row] for row in turned([UNITS[0], MEASURES, *UNITS[1:]])]
    ),
    "dashed zones": joined(zones(r"\1-\2", "; ")),
    "dashed zones among semicolons": joined(zones("\\1\u2013\\2", "; "), ";"),
    "dashed zones in a pdf": joined(zones(r"\1-\2", ", "), " "),
    "zones with commas": joined(zones(r"[\1, \2]", ", ")),
    "zones close together": joined(zones(r"\1-\2", ","), "\t"),
    "zones on two lines": joined(zones(r"(\1,\2)", "\n"), " "),
    "zones in two columns": joined(zones(r"\1 to \2", ",")).replace(
        "Prohibited zones", "Zone 1,Zone 2"
    ),
    "factor": joined(in_thousandths("quadratic (\xd710⁻³)")),
    "factor in a pdf": joined(in_thousandths("quadratic \xd7 10\u22123"), " "),
    "factor in latex": latex(in_thousandths(r"quadratic ($\times 10^{-3}$)")),
    "factor in markdown": markdown(in_thousandths("quadratic (10<sup>-3</sup>)")),
    "factor across": joined(turned(in_thousandths("quadratic x 1e-3")), " "),
    "factor in each cell": joined(changed(r"0\.00(.)(.)", "\\1.\\2 \xd7 10^-3"), " "),
}


@pytest.fixture
def read(tmp_path):
    def read(content, columns=None):
        source = f'{{ file = "units.csv", columns = "{columns}" }}' if columns else '"units.csv"'
        return case_with(tmp_path, f"demand = 1263\nthermal = {source}", units=content).thermal

    return read


@pytest.mark.parametrize("form", FORMS)
def test_forms(read, form, caplog):
    assert read(FORMS[form]) == THERMAL
    assert not other_warnings(caplog)


@pytest.mark.parametrize(
    "content",
    [
        joined(UNITS[1:]),
        joined(UNITS[1:], " "),
        joined(folded(UNITS)[1:]),
        joined(titled("Nr|von|bis|a|b|c|Start|auf|ab|Zonen"), ";"),
        joined(titled("0|1|2|3|4|5|6|7|8|9")),
        joined(folded(titled("Unit|Pmin|Pmax|a|b|c|P0|UR|DR|POZ")), " "),
        joined(turned(titled("Unit|Pmin|Pmax|a|b|c|P0|UR|DR|POZ"))),
        joined(in_thousandths("c (x 10^-3)")),
    ],
    ids=range(8),
)
def test_columns_replace_any_header(read, content, caplog):
    assert read(content, COLUMNS) == THERMAL
    assert not other_warnings(caplog)


def test_columns_skip_and_scale(read):
    columns = "skip,min,max,constant,linear,quadratic x 10^-3,skip,-,skip,skip"
    units = read(joined(in_thousandths("c x 10^3")).replace("P0", "Q (p.u.)"), columns)
    assert [(unit.name, unit.cost, unit.ramp_up) for unit in units] == [
        (unit.name, unit.cost, None) for unit in THERMAL
    ]


def test_a_unit_whose_numbers_happen_to_count(read):
    (unit,) = read("constant,linear,quadratic,min,max\n1,2,3,4,5\n* from Wood and others, 1996")
    assert (unit.cost.quadratic, unit.power_limits) == (3, (4, 5))


def test_a_matlab_array(read):
    text = "% a comment\ndata = [" + ";\n".join(" ".join(row[1:6]) for row in UNITS[1:]) + "];"
    units = read(text, "min,max,constant,linear,quadratic")
    assert [unit.cost for unit in units] == [unit.cost for unit in THERMAL]


@pytest.mark.parametrize("mark", [",", " ", "\t"])
@pytest.mark.parametrize(
    "letters",
    [
        "a|b|c",
        "c|b|a",
        "a_i ($)|b_i ($/MW)|c_i ($/MW^2)",
        "gamma|beta|alpha",
        "\u03b1|\u03b2|\u03b3",
        "c0|c1|c2",
    ],
)
def test_letters_are_refused_with_a_line_that_works(read, letters, mark):
    content = joined(titled(f"Unit|Pmin|Pmax|{letters}|P0|UR|DR|POZ"), mark)
    with pytest.raises(
        InputError, match=r"case.toml: thermal: .*units.csv: .*bare letters"
    ) as info:
        read(content)
    assert f'thermal = {{ file = "units.csv", columns = "{COLUMNS}" }}' in str(info.value)


def test_the_line_offered_for_valves_and_emission(read):
    with pytest.raises(InputError, match="quadratic,linear,constant,amplitude,frequency,skip,pow"):
        read("a,b,c,e,f,alpha,Pmin,Pmax\n0.0016,7.92,561,300,0.0315,4,100,600")


@pytest.mark.parametrize("mark", [",", " "])
def test_names_valves_and_empty_cells(read, mark):
    rows = [
        [
            "name",
            "constant",
            "linear",
            "quadratic",
            "min",
            "max",
            "valve_amplitude",
            "frequency",
            "ramp",
            "POZ",
        ],
        ["Río Turbio", "561", "7.92", "0.0016", "100", "600", "300", "0.0315", "40", ""],
        ["Unit 2", "310", "\u22127.85", "0.0019", "100", "400", "0", "0", "\u2013", "-"],
        ["G3", "78", "7.97", "0.0048", "50", "200", "-", "\u2014", "n/a", "60.5-70"],
    ]
    first, second, third = read(joined(rows, mark))
    assert [first.name, second.name, third.name] == ["Río Turbio", "Unit 2", "G3"]
    assert (first.valve.amplitude, first.valve.frequency) == (300, 0.0315)
    assert (first.ramp_up, first.ramp_down, first.prohibited_power) == (40, 40, ())
    assert (second.cost.linear, second.valve, second.ramp_up, third.valve) == (-7.85, *[None] * 3)
    assert third.prohibited_power == ((60.5, 70),)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("3,80,300", "3,380,300", "line 4, unit 't3': power_limits: is reversed"),
        ("[80 90]", "[90 80]", "line 5, unit 't4': prohibited_power, item 1: is reversed"),
        ("[80 90]", "[80 90 95]", "line 5, column Prohibited zones: .* is not a list of zones"),
        ("8.5", "", "line 4, column linear: is empty"),
        ("8.5", "8.S", "line 4, column linear: '8.S' is not a number"),
        ("8.5", "8,5", "line 4: has 11 cells"),
        ("8.5,", "", "line 4, column DR"),
        (",190,12.0,0.0075,110,50,90,[75 85][100 105]", "", "line 7: has 3 cells"),
        (",500,240,7.0,0.0070,440,80,120,[210 240][350 380]", "", "line 2: has 2 cells"),
        ("\n3,", "\n2,", "line 4: duplicate name 't2', which the unit at line 3"),
        ("\n3,", "\n3-4,", "line 4: '3-4' is not the name or number of one unit"),
        ("\n3,", "\n,", "line 4: the unit's name is empty"),
        ("P0", "Fuel price", "column 'Fuel price' is not known.*quadratic,skip,ramp_up"),
        ("P0", "min", "two columns for power_min"),
        ("P0", "amplitude", "no column for frequency"),
        ("linear", "bus", "no column for linear"),
        ("Pmax", "Pmax (p.u.)", r"column 'Pmax \(p.u.\)': says 'p.u'"),
        ("Pmax", "Pmax_kW", "says 'kW'"),
        ("UR", "UR (MW/min)", "says '/min'"),
        ("Unit", "All powers in kW\nUnit", "line 1: says 'kW'"),
        ("Unit", "# quadratic terms x 10^-3\nUnit", "line 1: .* seems to scale numbers"),
        ("quadratic", "quadratic x 10^3", "column 'quadratic x 10.3': .* seems to scale"),
        ("quadratic", "quadratic (/1000)", "seems to scale"),
        ("\n4,", "\nUnit,Pmax,Pmin\n4,", "line 5: begins another table"),
        (TEXT.partition("\n")[0], "", "line 2: the header is missing.*columns = "),
        (TEXT.partition("\n")[2], "", "holds no table"),
    ],
)
def test_faults(read, old, new, words):
    with pytest.raises(InputError, match=f"case.toml: thermal: .*units.csv: .*{words}"):
        read(TEXT.replace(old, new, 1))


@pytest.mark.parametrize(
    ("content", "columns", "words"),
    [
        (TEXT, "name,min,max,constant,linear", "line 2: has 10 cells, but `columns` names 5"),
        (joined(UNITS[1:]), "name,min,max,constant,linear", "has 10 cells"),
        (TEXT, "name,min,max,a,b,c", "columns: 'a' does not say which term"),
        (TEXT, "name,quadatic", "Did you mean 'quadratic'"),
        (TEXT.replace("Pmax", "Pmax (kW)"), COLUMNS, "says 'kW'"),
        (latex(UNITS, r"Costs ($\times 10^{-3}$)"), None, "line 1: .* seems to scale"),
        (joined(GROUPS + UNITS[1:]).replace("Cost", "Cost x 10^-3"), None, "seems to scale"),
        (joined(UNITS, " ").replace(" 65", ""), None, "line 4"),
        (joined(turned(UNITS), " ").replace(" 65", ""), None, "line 8: has 6 cells"),
        (joined(row[1:] for row in UNITS).replace("\n80", "\n#REF!"), None, "line 4.*#REF!"),
        (joined(changed("^([1-5])$", r"G\1")[:-1]) + "G6,,,,,,,,,", None, "line 7.*is empty"),
        (sheets(UNITS, UNITS), None, "both hold such a table"),
        ("min;max;constant;linear;quadratic\n100;1.200;5;7;0", None, "could be 1.200 or 1200"),
    ],
    ids=range(13),
)
def test_doubtful_tables(read, content, columns, words):
    with pytest.raises(InputError, match=f"thermal: .*{words}"):
        read(content, columns)


@pytest.mark.parametrize(
    ("content", "columns", "words"),
    [
        (joined([*row, "Owner" if row is UNITS[0] else "us"] for row in UNITS), None, "'Owner'"),
        (TEXT.replace("\n3,", "\n#3,"), None, "there is no unit 3"),
        (TEXT.replace("UR,DR", "DR,UR"), COLUMNS, "reads the column 'DR' as ramp_up"),
        (sheets(MATRIX, UNITS), None, "only sheet 'Sheet1' is read"),
        (TEXT.replace("\n3,", "\nRío,").encode("cp1252"), None, "may be garbled"),
    ],
    ids=range(5),
)
def test_warnings(read, content, columns, words, caplog):
    assert read(content, columns)[0] == THERMAL[0]
    assert re.search(f"units.csv: .*{words}", caplog.text)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ('"../units.csv"', "must be in the folder"),
        ('"absent.csv"', "absent.csv: cannot be read"),
        ('{ file = "units.csv", column = "name" }', "must be a list"),
        ("{ cost = 1 }", r"each under its own \[\[thermal\]\]"),
    ],
)
def test_a_bad_source(tmp_path, source, words):
    with pytest.raises(InputError, match=f"case.toml: thermal: .*{words}"):
        case_with(tmp_path, f"demand = 1\nthermal = {source}")


def test_damage_never_escapes_as_another_error(read):
    draw = random.Random(1)
    texts = [form for form in FORMS.values() if isinstance(form, str)]
    for text in draw.choices(texts, k=150):
        at = draw.randrange(len(text))
        try:
            read(text[:at] + draw.choice(',;\n -["&') + text[at + draw.choice([0, 1, 9, 999]) :])
        except InputError as error:
            assert "units.csv" in str(error)  # noqa: PT017


def test_emission_columns(read):
    terms = "constant,linear,quadratic,exponential,rate"
    titles = ",".join(f"emission {term}" for term in terms.split(","))
    rows = "1,2,3,0,90,50,-0.5,0.01,0.6,0.02\n1,2,3,0,90,0,0,0,0,0"
    dirty, clean = read(f"constant,linear,quadratic,Pmin,Pmax,{titles}\n{rows}")
    assert tuple(dirty.emission.model_dump().values()) == (50, -0.5, 0.01, 0.6, 0.02)
    assert clean.emission is None
