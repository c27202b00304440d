"""One table, written in each of the forms that people have. Rows are lists of text."""

import io

import openpyxl


def joined(rows, mark=","):
    return "".join(mark.join(row) + "\n" for row in rows)


def numbers(rows, change):
    return [rows[0], *([row[0], *map(change, row[1:])] for row in rows[1:])]


def grouped(mark, point="."):
    def change(text):
        spelled = f"{float(text):,.{len(text.partition('.')[2])}f}"
        return spelled.translate({ord(","): mark, ord("."): point})

    return change


def hours(rows, spell):
    return [rows[0], *([spell(int(row[0])), *row[1:]] for row in rows[1:])]


def spelled(rows, discharge, power):
    names = [
        (discharge if title[0] == "Q" else power).format(title.lstrip("QPs"))
        for title in rows[0][1:]
    ]
    return [["HOUR", *names], *rows[1:]]


def two_rows(rows, plant="Plant {}"):
    groups = {"hour": "Hour", "Q1": "Hydro discharge (10^4 m3)", "Ps1": "Thermal generation (MW)"}
    lower = ["", *(plant.format(title.lstrip("QPs")) for title in rows[0][1:])]
    return [[groups.get(title, "") for title in rows[0]], lower, *rows[1:]]


def compact(rows):
    return [[cell for cell in row if cell] for row in rows]


def folded(rows):
    half = len(rows) // 2
    later = [*rows[1 + half :], [""] * len(rows[0])]
    return [rows[0] * 2, *(a + b for a, b in zip(rows[1 : 1 + half], later, strict=False))]


def turned(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def totals(rows, label="Total"):
    sums = [f"{sum(map(float, column[1:])):.6f}" for column in turned(rows)[1:]]
    return [*rows, [label, *sums]]


def markdown(rows):
    rule = ["---:"] * len(rows[0])
    return "".join(f"| {' | '.join(row)} |\n" for row in [rows[0], rule, *rows[1:]])


def latex(rows):
    hydro = sum(title[0] == "Q" for title in rows[0])
    body = spelled(numbers(rows, lambda text: f"${grouped('{,}')(text)}$"), "${}$", "{}")[1:]
    plants = " & ".join(title.lstrip("QPs") for title in rows[0][1:])
    return (
        "\\begin{table}[t]\n\\caption{Q \\& P}\n\\begin{tabular}{@{}l*{9}{r}@{}}\\toprule\n"
        f"\\multirow{{2}}{{*}}{{Hour}} & \\multicolumn{{{hydro}}}{{c}}{{\\textbf{{Discharge}}}} &\n"
        f"\\multicolumn{{{len(rows[0]) - hydro - 1}}}{{c}}{{Thermal (MW)}} \\\\ % groups\n"
        f"\\cmidrule(lr){{2-5}} & {plants} \\\\ \\midrule\n"
        + "".join(" & ".join(row) + " \\\\\n" for row in body)
        + "\\bottomrule\n\\end{tabular}\n\\end{table}\n"
    )


def workbook(rows, change=None):
    book = openpyxl.Workbook()
    book.active.append(["Best schedule"])
    book.active.append([None, *rows[0]])
    for line, row in enumerate(rows[1:], 3):
        for position, text in enumerate(row, 2):
            cell = book.active.cell(line, position, float(text))
            cell.number_format = f"#,##0.{'0' * len(text.partition('.')[2])}".rstrip(".")
    if change:
        change(book.active)
    book.create_sheet("notes").append(["Made in 2024"])
    book.save(content := io.BytesIO())
    return content.getvalue()


def interrupted(rows):
    return joined(rows[:4], "\t") + "\nTable 2 (continued)\n" + joined([rows[0], *rows[4:]], "\t")


TITLE = "Table 5. Optimal discharges, and thermal power for case 2\n\n"
FORMS = {
    "tabs": lambda rows: joined(rows, "\t"),
    "spaces": lambda rows: TITLE + joined(rows, " ") + "Total cost: 41 101.74\n",
    "aligned": lambda rows: joined([[cell.rjust(14) for cell in row] for row in rows], ""),
    "no-break spaces": lambda rows: joined(rows, "\xa0"),
    "semicolons": lambda rows: joined(numbers(rows, grouped("", ",")), ";"),
    "german": lambda rows: "sep=;\n" + joined(numbers(rows, grouped(".", ",")), ";"),
    "french pdf": lambda rows: joined(numbers(rows, grouped("\u202f", ",")), " "),
    "quoted thousands": lambda rows: joined(numbers(rows, lambda text: f'"{grouped(",")(text)}"')),
    "spaced thousands": lambda rows: joined(numbers(rows, grouped(" ")), "\t"),
    "pdf thousands": lambda rows: joined(numbers(rows, grouped(" ")), " "),
    "pdf commas": lambda rows: joined(numbers(rows, grouped(",")), " "),
    "footnotes": lambda rows: joined(numbers(rows, lambda text: text + "*†ᵃb"[len(text) % 4])),
    "utf-16": lambda rows: joined(rows).replace("\n", "\r\n").encode("utf-16"),
    "unmarked utf-16": lambda rows: joined(rows).encode("utf-16-be"),
    "marked utf-8": lambda rows: joined(rows).replace("\n", "\r").encode("utf-8-sig"),
    "windows": lambda rows: ("Débit\n" + joined(numbers(rows, grouped("\xa0")))).encode("cp1252"),
    "title": lambda rows: "Best run, seed one\n" + joined(rows),
    "units": lambda rows: joined(spelled(rows, "q_h{} [10⁴ m³]", "PT{} (MW)")),
    "units row": lambda rows: joined([rows[0], ["(h)"] + ["(MW)"] * len(rows[0][1:]), *rows[1:]]),
    "words": lambda rows: joined(spelled(rows, "Discharge {}", "Thermal {}"), " "),
    "subscripts": lambda rows: joined(spelled(rows, "Qh{}", "Pg{}*")),
    "two rows": lambda rows: TITLE + joined(two_rows(rows), "\t"),
    "two rows of numbers": lambda rows: joined(two_rows(rows, "{}")),
    "two rows from a pdf": lambda rows: TITLE + joined(compact(two_rows(rows)), " "),
    "a cell a line": lambda rows: TITLE + joined(totals(rows), "\n"),
    "two rows, a cell a line": lambda rows: joined(compact(two_rows(rows)), "\n\n"),
    "commas, a cell a line": lambda rows: joined(numbers(rows, grouped("", ",")), "\n"),
    "empty rows and columns": lambda rows: joined(
        [["", row[0], "", *row[1:], ""] for row in rows]
    ).replace("\n", "\n,,\n"),
    "totals": lambda rows: joined(totals(rows)),
    "unlabelled totals": lambda rows: joined(totals(rows, "")),
    "from zero": lambda rows: joined(hours(rows, lambda hour: str(hour - 1))),
    "clock": lambda rows: joined(hours(rows, lambda hour: f"{hour % 24:02}:00")),
    "backwards": lambda rows: joined([rows[0], *rows[:0:-1]]),
    "backwards, hours unnamed": lambda rows: joined([["Stunde", *rows[0][1:]], *rows[:0:-1]]),
    "no hours": lambda rows: joined([row[1:] for row in rows]),
    "across": lambda rows: joined(turned(totals(rows))),
    "across, no corner": lambda rows: joined(turned(rows), "\t").removeprefix("hour"),
    "across from a pdf": lambda rows: joined(turned(spelled(rows, "Q {}", "Thermal {} (MW)")), " "),
    "across, a cell a line": lambda rows: joined(turned(rows), "\n"),
    "across in halves": lambda rows: joined(turned(rows[:4]) + turned(rows[:1] + rows[4:])),
    "across in groups": lambda rows: joined(turned(two_rows(rows))),
    "folded": lambda rows: joined(folded(rows)),
    "folded from a pdf": lambda rows: joined(compact(folded(rows)), " "),
    "folded, a cell a line": lambda rows: joined(compact(folded(rows)), "\n"),
    "across, no hours": lambda rows: joined(turned(rows)[1:]),
    "across with thousands": lambda rows: joined(turned(numbers(rows, grouped(" "))), " "),
    "page number": lambda rows: joined([*rows[:4], ["371"], *rows[4:]], " "),
    "word": lambda rows: joined(rows, "\r\x07"),
    "interrupted": interrupted,
    "markdown": lambda rows: markdown(spelled(rows, "**Q{}**", "$P_{{s{}}}$")),
    "latex": latex,
    "workbook": workbook,
}
