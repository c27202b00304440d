"""One look for every picture, without pyplot and without lasting changes to matplotlib."""

import base64
import io
import warnings
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from systems.errors import InputError
from systems.output import replacing

#: Okabe and Ito's colours, which stay apart for colour-blind readers.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#f0e442")
BLUE, VERMILION, GREEN = PALETTE[:3]
GREY = "#666666"
FONT_SIZE = 8
WIDTH, COLUMN_WIDTH = 7.2, 3.4  # inches: two columns of a journal, and one

# Without a date, the same picture gives the same bytes.
_METADATA: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}


class _ShownFigure(Figure):
    """A notebook shows a plain figure only once pyplot has drawn something."""

    def _repr_png_(self) -> bytes:
        return encoded(self, "png", dots_per_inch=110)


def new_figure(height: float, width: float = WIDTH) -> Figure:
    return _ShownFigure(figsize=(width, height), layout="constrained", facecolor="white")


def literal(text: object, longest: int = 60) -> str:
    """A user's words as a label: on one line, cut to fit, and never read as mathematics."""
    plain = "".join(filter(str.isprintable, " ".join(str(text).split())))
    if len(plain) > longest:
        plain = plain[: longest - 1] + "…"
    return plain.replace("$", r"\$")


def style_axes(axes: Axes, title: str = "", x_label: str = "", y_label: str = "") -> None:
    axes.set_title(literal(title, 120), fontsize=FONT_SIZE + 1, loc="left")
    axes.set_xlabel(literal(x_label), fontsize=FONT_SIZE)
    axes.set_ylabel(literal(y_label), fontsize=FONT_SIZE)
    axes.tick_params(labelsize=FONT_SIZE - 1, length=2.5, width=0.6)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_linewidth(0.6)


def picture_format(path: Path) -> str:
    extension = path.suffix.lower().removeprefix(".")
    if extension not in _METADATA:
        raise InputError(f"{path}: a picture's name must end in .png, .svg or .pdf")
    return extension


def save_figure(figure: Figure, path: Path) -> None:
    """Write atomically, in the format of the extension."""
    content = encoded(figure, picture_format(path))
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def data_uri(figure: Figure) -> str:
    """The `src` of an image that needs no other file, and no fonts."""
    content = encoded(figure, "svg", dots_per_inch=150)
    return f"data:image/svg+xml;base64,{base64.b64encode(content).decode()}"


def encoded(figure: Figure, extension: str, dots_per_inch: int = 300) -> bytes:
    content = io.BytesIO()
    # Journals refuse Type 3 fonts, and savefig has no argument for either setting.
    settings = matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "sths"})
    with settings, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # it is drawn as a box
        figure.savefig(content, format=extension, dpi=dots_per_inch, metadata=_METADATA[extension])
    return content.getvalue()
