"""Undoes typesetting: builds accents, fractions, roots, matrices and scripts from boxes by their positions."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace

from epidsym.readers.documents.glyphs import Box, Rule

# Lengths are in units of the font's size.
_AXIS = 0.25
_SCRIPT_SIZE = 0.88
_COLUMN_GAP = 0.7
WIDE_GAP = 0.9


def built(boxes: Sequence[Box], rules: Iterable[Rule]) -> list[Box]:
    """The inner parts come first, since each is narrower than what holds it."""
    left = _stacked(_accented(list(boxes)))
    for rule in sorted(rules, key=lambda rule: rule.right - rule.left):
        left = _root(left, rule) or _fraction(left, rule) or left
    for opener in sorted(
        (box for box in left if box.kind == "open"), key=lambda box: (box.top - box.bottom, -box.left)
    ):
        left = _matrix(left, opener) or left
    return left


def _joined(text: str, parts: Sequence[Box], y: float, size: float) -> Box:
    left, right = min(box.left for box in parts), max(box.right for box in parts)
    return Box(text, "math", left, right, y, size, min(box.bottom for box in parts), max(box.top for box in parts))


def _replaced(boxes: list[Box], parts: Sequence[Box], whole: Box) -> list[Box]:
    gone = set(parts)
    return [*(box for box in boxes if box not in gone), whole]


def _accented(boxes: list[Box]) -> list[Box]:
    for accent in [box for box in boxes if box.kind == "accent"]:
        middle = (accent.left + accent.right) / 2
        under = [
            box
            for box in boxes
            if box.kind != "accent" and -0.1 < (accent.y - box.y) / box.size < 0.6 and box.text[-1].isalpha()
        ]
        letter = min(under, key=lambda box: abs((box.left + box.right) / 2 + 0.08 * box.size - middle), default=None)
        if letter and abs((letter.left + letter.right) / 2 - middle) < letter.size / 2:
            text = (
                letter.text if letter.kind == "roman" and letter.text.islower() else rf"\{accent.text}{{{letter.text}}}"
            )
            boxes = _replaced(
                boxes, [accent, letter], replace(letter, text=text, kind=letter.kind if text == letter.text else "math")
            )
    return [box for box in boxes if box.kind != "accent"]


def _stacked(boxes: list[Box]) -> list[Box]:
    """A tall bracket is set in pieces."""
    brackets: list[Box] = []
    for piece in sorted((box for box in boxes if box.kind in ("open", "close")), key=lambda box: -box.top):
        above = next(
            (
                b
                for b in brackets
                if b.text == piece.text
                and abs(b.left - piece.left) < 0.5
                and b.bottom - piece.top < 0.5
                and b.size == piece.size
            ),
            None,
        )
        if above:
            brackets[brackets.index(above)] = replace(
                above, bottom=piece.bottom, y=(above.top + piece.bottom) / 2 - _AXIS * piece.size
            )
        else:
            brackets.append(piece)
    return [*(box for box in boxes if box.kind not in ("open", "close")), *brackets]


def _beside(boxes: Sequence[Box], rule: Rule, side: int) -> list[Box]:
    """The row that lies against the rule, above it or below, with its scripts."""
    within = [
        box
        for box in boxes
        if box.left > rule.left - 1 and box.right < rule.right + 1.5 and (box.y - rule.y) * side > 0
    ]

    def distance(box: Box) -> float:
        return box.bottom - rule.y if side > 0 else rule.y - box.top

    near = [box for box in within if distance(box) < 0.75 * box.size]
    if not near:
        return []
    size = max(box.size for box in near)
    base = min((box for box in near if box.size > _SCRIPT_SIZE * size), key=distance)
    return [box for box in within if abs(box.y - base.y) < (0.55 if box.size <= _SCRIPT_SIZE * size else 0.2) * size]


def _fraction(boxes: list[Box], rule: Rule) -> list[Box] | None:
    above, below = _beside(boxes, rule, 1), _beside(boxes, rule, -1)
    if not above or not below:
        return None
    whole = _joined("", [*above, *below], 0, max(box.size for box in (*above, *below)))
    middles = [
        (min(box.left for box in row) + max(box.right for box in row) - rule.left - rule.right) / 2
        for row in (above, below)
    ]
    if (rule.right - rule.left) - (whole.right - whole.left) > whole.size or max(map(abs, middles)) > whole.size / 2:
        return None
    # A fraction within a line is set small, and belongs to the line all the same.
    level = [
        box.size
        for box in boxes
        if abs(box.y + _AXIS * box.size - rule.y) < 0.12 * box.size and abs(box.left - rule.left) < 200
    ]
    size = max([whole.size, *level])
    fraction = replace(
        whole, text=rf"\frac{{{latex_of(above)}}}{{{latex_of(below)}}}", y=rule.y - _AXIS * size, size=size
    )
    return _replaced(boxes, [*above, *below], replace(fraction, left=rule.left, right=rule.right))


def _root(boxes: list[Box], rule: Rule) -> list[Box] | None:
    sign = next(
        (
            b
            for b in boxes
            if b.text == "√" and abs(b.right - rule.left) < 1.5 and b.bottom - 2 < rule.y < b.top + b.size
        ),
        None,
    )
    if sign is None:
        return None
    bottom = min(sign.bottom, rule.y - sign.size)
    under = [
        box for box in boxes if box.left > rule.left - 1 and box.right < rule.right + 1.5 and bottom < box.y < rule.y
    ]
    if not under:
        return None
    base = max(under, key=lambda box: box.size)
    root = replace(_joined(rf"\sqrt{{{latex_of(under)}}}", under, base.y, base.size), left=sign.left, top=rule.y)
    return _replaced(boxes, [sign, *under], root)


def _matrix(boxes: list[Box], opener: Box) -> list[Box] | None:
    closers = (box for box in boxes if box.kind == "close" and box.left > opener.left and abs(box.top - opener.top) < 1)
    closer = min(closers, key=lambda box: box.left, default=None)
    if closer is None or opener.text == r"\{":
        return None
    inside = [box for box in boxes if opener.right - 1 < box.left < closer.left and opener.bottom < box.y < opener.top]
    rows = rows_of(inside)
    if len(rows) < 2:
        return None
    starts, edge = [], opener.left - opener.size
    for box in sorted(inside, key=lambda box: box.left):
        starts += [box.left] if box.left - edge > _COLUMN_GAP * opener.size else []
        edge = max(edge, box.right)
    columns = list(zip(starts, [*starts[1:], closer.left], strict=True))
    cells = (" & ".join(latex_of([box for box in row if a <= box.left < b]) for a, b in columns) for row in rows)
    text = r"\begin{pmatrix}" + r" \\ ".join(cells) + r"\end{pmatrix}"
    return _replaced(boxes, [opener, closer, *inside], _joined(text, [opener, closer], opener.y, opener.size))


def rows_of(boxes: Sequence[Box]) -> list[list[Box]]:
    """The lines, from the top. A small box goes with the larger one that it is a script of."""
    rows: list[list[Box]] = []
    for box in sorted(boxes, key=lambda box: (-round(box.size), box.left)):

        def distance(row: list[Box], box: Box = box) -> float:
            gap = (box.y - row[0].y) / row[0].size
            is_script = box.size <= _SCRIPT_SIZE * row[0].size
            return abs(gap - 0.1) / (0.75 if is_script else 0.35) if abs(gap) > 0.15 else 0

        row = min(rows, key=distance, default=None)
        row.append(box) if row and distance(row) < 1 else rows.append([box])
    return [sorted(row, key=lambda box: box.left) for row in sorted(rows, key=lambda row: -row[0].y)]


def with_scripts(row: Sequence[Box]) -> list[Box]:
    """Each box of the line's own size, with what is lowered and raised after it."""
    ordered = sorted(row, key=lambda box: box.left)
    main = max(ordered, key=lambda box: box.size)
    bases: list[tuple[Box, list[Box]]] = []
    for box in ordered:
        base = bases[-1][0] if bases else main
        if bases and box.size <= _SCRIPT_SIZE * base.size and abs(box.y - base.y) > 0.07 * base.size:
            bases[-1][1].append(box)
        else:
            bases.append((box, []))
    return [_scripted(base, scripts) if scripts else base for base, scripts in bases]


def _scripted(base: Box, scripts: Sequence[Box]) -> Box:
    lowered, raised = ([box for box in scripts if (box.y > base.y) == is_up] for is_up in (False, True))
    text = base.text + "".join(f"{mark}{{{latex_of(part)}}}" for mark, part in (("_", lowered), ("^", raised)) if part)
    is_footnote = base.kind in ("roman", "bold") and not lowered and (base.text.islower() or base.text in ".,")
    return (
        base
        if is_footnote and not base.text.isdigit() and raised[0].text.isdigit()
        else _joined(text, [base, *scripts], base.y, base.size)
    )


def latex_of(row: Sequence[Box]) -> str:
    return spaced(with_scripts(row)) if row else ""


def spaced(boxes: Sequence[Box]) -> str:
    gaps = [0.0, *((box.left - before.right) / box.size for before, box in itertools.pairwise(boxes))]
    return "".join(
        (r" \quad " if gap > WIDE_GAP and box.text not in "=+-−" and boxes[n - 1].text != "=" else " " * (gap > 0.12))
        + box.text
        for n, (gap, box) in enumerate(zip(gaps, boxes, strict=True))
    )
