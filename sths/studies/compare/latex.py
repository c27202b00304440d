"""A comparison's tables as LaTeX floats that need no package, for a paper to take with \\input."""

from collections.abc import Mapping, Sequence

from sths.report.tables import Table
from sths.studies.compare.store import TABLES
from systems.markup import latex_text

_MOST_ROWS = 21  # a float does not break across pages, so a longer table goes on in another
_LONGEST_CELL = 50  # characters: a finding with caveats would run off the page on one line
#: Only within a document is \@nodocument the same as \relax.
_OPENING = r"""% This compiles by itself, and a paper can also take it with \input.
\expandafter\ifx\csname @nodocument\endcsname\relax
\def\sthsbegin{}\def\sthsend{}
\else
\documentclass{article}
\usepackage[a4paper,margin=15mm]{geometry}
\usepackage{graphicx}
\pagestyle{empty}
\def\sthsbegin{\begin{document}}\def\sthsend{\clearpage\end{document}}
\fi
\sthsbegin
"""
_FLOAT = r"""\begin{table*}[htbp]
\centering\footnotesize\setlength{\tabcolsep}{3pt}
\caption{%(caption)s}\label{%(label)s}
\smallskip
\sbox0{\begin{tabular}{%(columns)s}
\hline
%(head)s\hline
%(rows)s\hline
\end{tabular}}
%% With graphicx, a table that is too wide is shrunk to fit.
\ifdim\wd0>\linewidth\ifdefined\resizebox\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi
\usebox0\par\smallskip
\parbox{\linewidth}{%(note)s}
\end{table*}
"""


def latex_files(preface: str, tables: Mapping[str, Table]) -> dict[str, str]:
    """A file for each table, by its name, and summary.tex with all of them."""
    floats = {name: _floats(name, table, preface) for name, table in tables.items()}
    files = {f"{TABLES}/{name}.tex": text for name, text in floats.items()}
    return files | {"summary.tex": "\n".join([_OPENING, *floats.values(), "\\sthsend\n"])}


def _floats(name: str, table: Table, preface: str) -> str:
    is_wordy = any(len(str(row[-1])) > _LONGEST_CELL for row in table.rows)
    shared = {
        "columns": "l" + "r" * (len(table.header) - 2) + ("p{5cm}" if is_wordy else "r"),
        "head": _rows([table.header]),
        "note": latex_text(f"{table.note} {preface}"),
    }
    floats = []
    for part, start in enumerate(range(0, len(table.rows), _MOST_ROWS), 1):
        own = {
            "caption": latex_text(table.title + (" (continued)" if start else "")),
            "label": f"tab:{name}-{part}" if start else f"tab:{name}",
            "rows": _rows(table.rows[start : start + _MOST_ROWS]),
        }
        floats.append(_FLOAT % (shared | own))
    return "\n".join(floats)


def _rows(rows: Sequence[Sequence[object]]) -> str:
    return "".join(" & ".join(map(latex_text, row)) + " \\\\\n" for row in rows)
