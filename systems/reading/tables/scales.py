"""What the text around numbers says of their size: powers of ten, and units other than MW."""

import re
import unicodedata
from decimal import Decimal

from systems.reading.tables.cells import Cell, fault

MINUS = r"[-\u2212\u2010-\u2013]"
_TIMES = r"(?:[\xd7\xb7\u2217\u22c5]|(?<!\*)\.?\*(?!\*)|(?<![a-z])x(?![a-z]))"
_EXPONENT = rf"(?:{MINUS}|\+)? ?[0-9]{{1,2}}(?![0-9])"
_RAISED = re.compile(r"(?<=10)[⁻⁺]?[⁰¹²³⁴-⁹]+")
_WRITTEN = re.compile(
    rf"(?<![0-9.])10\$? ?(?:\.?\^|\*\*) ?"
    rf"(?:\{{ ?({_EXPONENT}) ?\}}|\(({_EXPONENT})\)|({_EXPONENT}))"
    # Text from a PDF has lost the height of the exponent.
    rf"|(?:(?<=[\xd7\xb7x])|(?<=[\xd7\xb7x*] )|(?<=[^*]\*))10 ?({MINUS}[0-9]{{1,2}})(?![0-9])"
    rf"|(?<![0-9.])10({MINUS}[0-9])(?= ?{_TIMES})|(?<=\()10({MINUS}[0-9])(?= ?[$/mp])",
    re.I,
)
ATTACHED = re.compile(
    rf"(?<![\w.])([0-9]{{0,20}}\.?[0-9]{{1,20}})[ $]{{0,4}}{_TIMES}[ $]*10\^(-?[0-9]+)", re.I
)
_TYPED = r"(?<![0-9.,])(?:1(?:[.,]0*)?e[-+\u2212]?[0-9]{1,3}|0[.,]0*1|10*)(?![0-9e]|[.,][0-9])"
_BY = rf"(?:{_TIMES}|\b(?:times|(?:multiplied|scaled) by|units of|(?:factor|scale)(?: of|:)?))"
_FACTOR = re.compile(
    rf"(?:{_BY} ?)?(?<![0-9.])(10\^-?[0-9]+)(?: ?{_TIMES})?|{_BY} ?({_TYPED})"
    rf"|((?=[01][.,e]){_TYPED}) ?{_TIMES}|\(((?=[01][.,e]){_TYPED}|10{MINUS}[0-9])\)",
    re.I,
)
_POWER = r"10\^-?[0-9]+|1(?:\.0*)?e[-+]?[0-9]+|0\.0*1|10+"
_IN_BRACKETS = re.compile(rf"(?<=[*/\xd7]) ?\( ?({_POWER}) ?\)|\( ?({_POWER}) ?\)(?= ?\.?\*)", re.I)
_DIVISOR = re.compile(r"(?<=\]) ?\.?/ ?(?:1(0+)|(?:1e\+?|10\^)([0-9]{1,2}))(?![0-9.^e])", re.I)
_HARMLESS = r"(?i)\*\*|\b([0-9]+) ?[x\xd7] ?\1\b(?!\^)|\btable [0-9][-0-9.]*(?![0-9e])"
_DOUBTFUL = re.compile(
    rf"\b[0-9.]{{0,20}}e{MINUS}[0-9]|\b1[.0]*e\+?[0-9]|(?<![0-9])0[.,]00+1\b"
    rf"|(?<![-\w.])10 ?{MINUS} ?[0-9]\b"
    r"|10\^|[*\xd7\xf7] ?\.?[0-9]|(?<![\w^.])[0-9.]+ ?[*\xd7]|(?<!\w)/ ?[0-9]"
    r"|\bb0* ?[*/]=? ?[0-9]|^b0* ?= ?b0* ?\.?[*/]|\xd7(?! ?[a-z(])|10\?+[0-9]|(?<!mw)\^\{?-[2-9]"
    r"|\bx ?10|multipl[iy]|divid|scaled|(?:hundred|thousand|million)(?:th|s\b)|\(%\)",
    re.I,
)
PER_UNIT = r"(?<![a-z])(?:p\. ?u|pu|per[- _]?unit)(?![a-z])"
NOT_MEGAWATTS = rf"{PER_UNIT}|(?<![a-z])(?:[kg]wh?|(?:kilo|giga)watts?)(?![a-z])|[(\[]w[)\]]"


def plain_powers(text: str) -> str:
    """Write each power of ten as 10^-5, and keep the raised text that markup would lose."""
    text = re.sub(r"<sup>([^<]{2,9}|[0-9])</sup>", r"^{\1}", text)
    text = re.sub(r"(?<=10)\\textsuperscript|(?<=10)\$\^", "^", text)
    text = re.sub(r"\\times|\\cdot|&times;", "\xd7", text).replace("&minus;", "-")
    text = _RAISED.sub(lambda raised: f"^{unicodedata.normalize('NFKC', raised[0])}", text)
    text = _IN_BRACKETS.sub(r"\1\2", _WRITTEN.sub(_plain_power, text))
    return _DIVISOR.sub(lambda divisor: f" * 10^-{divisor[2] or len(divisor[1])}", text)


def _plain_power(written: re.Match[str]) -> str:
    return f"10^{int(re.sub(MINUS, '-', written[written.lastindex or 0]).replace(' ', ''))}"


def with_exponents(text: str) -> str:
    """Turn 1.7 x 10^-5 into 1.7e-5."""
    return ATTACHED.sub(r"\1e\2", text)


def factors(cell: Cell) -> list[tuple[int, int]]:
    """Where each factor such as x 10^-5 or 1e-5 * begins in a text, and its exponent."""
    found, text = [], re.sub(_HARMLESS, lambda match: "_" * len(match[0]), cell.text)
    for match in _FACTOR.finditer(text):
        written = re.sub(MINUS, "-", match[match.lastindex or 0]).replace(",", ".")
        exponent = Decimal(re.sub(r"^10(?:\^|(?=-))", "1e", written)).adjusted()
        # "c x 10^3" is printed both for numbers that were multiplied, and for those still to be.
        if exponent > 0 or re.search(r"(?:/|divided by) ?\(?$", text[: match.start()]):
            raise _in_doubt(cell)
        found.append((match.start(), exponent))
    return found


def without_factors(text: str) -> str:
    return _FACTOR.sub(" ", text)


def require_no_factor(cell: Cell) -> None:
    """For text whose factors have been taken out, or could not be given to any numbers."""
    if factors(cell) or _DOUBTFUL.search(re.sub(_HARMLESS, " ", cell.text)):
        raise _in_doubt(cell)


def _in_doubt(cell: Cell) -> ValueError:
    doubt = f"{' '.join(cell.text.split())[:80]!r} seems to scale numbers, but not clearly which"
    advice = "Write them in full, or put their factor in their column's title, as in (x 10^-3)"
    return fault(cell, f"{doubt}. {advice}. Then remove this text")


def require_megawatts(cell: Cell, *also_refused: str) -> None:
    if found := re.search("|".join([NOT_MEGAWATTS, *also_refused]), cell.text, re.I):
        advice = "Give the numbers for MW, hours, radians and plain money, and remove that text"
        raise fault(cell, f"says {found[0]!r}, but units are not converted. {advice}")


def scaled(number: str, exponent: int) -> float:
    """In decimal, so that 1.7 and -5 give the same float as 1.7e-5."""
    return float(Decimal(repr(float(number))).scaleb(exponent))
