"""The glyphs and rules on a PDF's pages, as LaTeX with positions."""

from __future__ import annotations

import io
import logging
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

from epidsym.errors import InputError
from epidsym.resources import optional

Kind = Literal["math", "italic", "roman", "bold", "open", "close", "accent"]
PAGES = 200
_GLYPHS_ON_A_PAGE = 30_000
# Stands for a glyph with no known meaning, so that a formula with one is refused and not misread.
UNKNOWN = r"\unknownglyph "
_MATH_FONT = re.compile(r"CM(?:MI|SY|BSY)|MT(?:MI|SY|GU)|Math|[tp]x(?:mi|sy)|Symbol|SymL|MS[AB]M|EUS|rsfs", re.I)
_EXTENSION_FONT = re.compile(r"CMEX|MTEX|[tp]xex|MathExtension|Math-?Ext", re.I)
_SYMBOL_FONT = re.compile(r"CMB?SY|MTSY|[tp]xsy|MathSymbols|EUS|rsfs", re.I)
_LETTER_FONT = re.compile(r"CMMI|MTMI|[tp]xmi|MathItalic", re.I)
# TeX's own encodings, for fonts that do not say what their glyphs are.
_SYMBOLS = {0: "-", 1: r"\cdot ", 2: r"\times ", 3: "*", 6: "±", 20: "≤", 21: "≥", 25: "≈", 48: "'", 112: "√"}
_LETTERS = dict(enumerate("ΓΔΘΛΞΠΣΥΦΨΩαβγδϵζηθικλμνξπρστυϕχψωε"))
_MATHTIME_CAPITALS = dict(zip("0123456789", "ΓΔΘΛΞΠΣΥΦΨ", strict=True)) | {"\x7f": "Ω"}
_DELIMITERS = dict(zip((0, 16, 18, 32, 48, 64, 66), "(((((((", strict=True)) | dict.fromkeys(
    (2, 104, 20, 34, 50, 52, 54), "["
)
_DELIMITERS |= {code + 1: ")" if sign == "(" else "]" for code, sign in _DELIMITERS.items()}
_DELIMITERS |= dict.fromkeys((8, 110, 26, 40, 56, 58, 60, 62), r"\{") | dict.fromkeys(
    (9, 111, 27, 41, 57, 59, 61), r"\}"
)
_DELIMITERS |= dict.fromkeys((112, 113, 114, 115, 116), "√")
_PIECES = {0xF8EB: 48, 0xF8EC: 66, 0xF8ED: 64, 0xF8F6: 49, 0xF8F7: 67, 0xF8F8: 65, 0xF8EE: 50, 0xF8EF: 54, 0xF8F0: 52}
_PIECES |= {0xF8F9: 51, 0xF8FA: 55, 0xF8FB: 53, 0xF8F1: 56, 0xF8F2: 60, 0xF8F3: 58, 0xF8F4: 62}
_DEPTHS = dict.fromkeys((*range(16), 112), 1.2) | dict.fromkeys((*range(18, 32), 114), 2.4)
_DEPTHS |= dict.fromkeys((*range(32, 48), 115), 3.0) | dict.fromkeys((54, 55, 66, 67), 0.6)
_DEPTHS |= dict.fromkeys((56, 57, 58, 59), 0.9) | {62: 0.3}
_ACCENTS = {
    "˙": "dot",
    "\u0307": "dot",
    "˜": "tilde",
    "\u0303": "tilde",
    "ˆ": "hat",
    "\u0302": "hat",
    "¯": "bar",
    "\u0304": "bar",
}
_ESCAPED = {
    "{": r"\{",
    "}": r"\}",
    "%": r"\%",
    "ǫ": "ϵ",
    "\\": " ",
    "$": " ",
    "&": " ",
    "#": " ",
    "_": " ",
    "′": "'",
    "∗": "*",
}
_ESCAPED |= {
    "·": r"\cdot ",
    "×": r"\times ",
    "⋅": r"\cdot ",
    "∈": r"\in ",
    "∞": r"\infty ",
    "∂": r"\partial ",
    "ℜ": r"\Re ",
}


@dataclass(frozen=True, eq=False)
class Box:
    """A glyph, or a formula that was built from some. `y` is its baseline, and grows up the page."""

    text: str
    kind: Kind
    left: float
    right: float
    y: float
    size: float
    bottom: float
    top: float


@dataclass(frozen=True)
class Rule:
    left: float
    right: float
    y: float


@dataclass(frozen=True)
class Page:
    boxes: list[Box]
    rules: list[Rule]
    width: float
    height: float


def pages_of(data: bytes) -> Iterator[Page]:
    converter, interpreting, paging = (
        optional(f"pdfminer.{name}", "pdf") for name in ("converter", "pdfinterp", "pdfpage")
    )
    logging.getLogger("pdfminer").setLevel(logging.CRITICAL)
    boxes: list[Box] = []

    class Device(converter.PDFPageAggregator):  # type: ignore[name-defined]
        def render_char(
            self, matrix: Any, font: Any, size: float, scaling: float, rise: float, cid: int, *rest: Any
        ) -> float:
            advance = super().render_char(matrix, font, size, scaling, rise, cid, *rest)
            glyph = self.cur_item._objs.pop()
            if matrix[0] > abs(matrix[1]) and len(boxes) < _GLYPHS_ON_A_PAGE and glyph.get_text().strip():
                scale = abs(size * matrix[3])
                boxes.append(
                    _box(
                        glyph.get_text(),
                        str(font.fontname),
                        cid,
                        glyph.x0,
                        glyph.x1,
                        matrix[5] + rise * matrix[3],
                        scale,
                    )
                )
            return float(advance)

    resources = interpreting.PDFResourceManager()
    device = Device(resources)
    try:
        for number, page in enumerate(paging.PDFPage.get_pages(io.BytesIO(data)), 1):
            if number > PAGES:
                raise InputError(f"the PDF has more than {PAGES} pages, the limit", hint="Give the model's chapter.")
            boxes.clear()
            interpreting.PDFPageInterpreter(resources, device).process_page(page)
            drawn = device.get_result()
            rules = [Rule(one.x0, one.x1, (one.y0 + one.y1) / 2) for one in drawn if one.height < 1.5 and one.width > 2]
            yield Page(list(boxes), rules, drawn.width, drawn.height)
    except InputError:
        raise
    except Exception as error:  # The library raises whatever a damaged file leads it to.
        raise InputError(
            f"the PDF cannot be read ({type(error).__name__})", hint="Export it again, with no password."
        ) from None


def _box(text: str, font: str, code: int, left: float, right: float, y: float, size: float) -> Box:
    is_unnamed = text.startswith("(cid:")
    if _EXTENSION_FONT.search(font):
        code = int(text[5:-1]) if is_unnamed else _PIECES.get(ord(text[0]), code)
        sign, depth = _DELIMITERS.get(code, "|" if code in (12, 13) else UNKNOWN), _DEPTHS.get(code, 1.8) * size
        kind: Kind = "open" if sign in ("(", "[", r"\{") else "close" if sign in (")", "]", r"\}") else "math"
        return Box(sign, kind, left, right, y - depth / 2 - size / 4, size, y - depth, y)
    if is_unnamed or (text in "06p" and _SYMBOL_FONT.search(font)):
        table = _SYMBOLS if _SYMBOL_FONT.search(font) else _LETTERS if _LETTER_FONT.search(font) else {}
        text = table.get(code) or (_MATHTIME_CAPITALS.get(chr(code)) if "MTMI" in font else None) or UNKNOWN
    elif "MTMI" in font and text in _MATHTIME_CAPITALS:
        text = _MATHTIME_CAPITALS[text]
    elif _SYMBOL_FONT.search(font) and text.isascii() and text.isupper():
        text = rf"\mathcal{{{text}}}"
    is_math = _MATH_FONT.search(font) or not re.fullmatch(r"[\x00-\u036fﬁﬂﬀﬃ‐-”]*", text)
    kind = "math" if is_math else "bold" if re.search("Bold|Bd|BX|Medi|Semi|-B$", font, re.I) else "roman"
    kind = "italic" if kind == "roman" and re.search(r"Ital|-It\b|It$|TI\d|Oblique|\.I$", font, re.I) else kind
    text = _ESCAPED.get(text) or (unicodedata.normalize("NFKC", text) if text in "ﬁﬂﬀﬃ" else text)
    kind = "accent" if text in _ACCENTS else kind
    return Box(_ACCENTS.get(text, text), kind, left, right, y, size, y - size / 4, y + 0.7 * size)
