"""Turns what a user wrote, as text, a number or SymPy, into plain symbols and exact formulas."""

from __future__ import annotations

import numbers
import re
from collections.abc import Collection
from decimal import Decimal
from typing import Any

from sympy import Basic, Derivative, Float, Function, Rational, S, Symbol
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.logic.boolalg import And

from epidsym.errors import InputError
from epidsym.model import keys, limits
from epidsym.notation.formulas import TIME, Delayed
from epidsym.notation.reading import Vocabulary, names_in_order, read_conditions, read_expression, read_name

# A state may be given by its derivative, or as a function of time.
_DECORATED = re.compile(r"d\s*(.+?)\s*/\s*dt|\\dot\s*\{(.+)\}|(.+?)\s*(?:['′]\s*)?\(\s*t\s*\)|(.+?)\s*['′]")
_SIGNATURE = re.compile(r"([^()]+?)\s*\(([^()]+)\)")
_NAME_LENGTH = 200


def symbol(written: Any, known: Collection[str] = ()) -> Symbol:
    """The symbol that a key or a list's item names."""
    if isinstance(written, Symbol | AppliedUndef):
        written = written.name
    if not isinstance(written, str):
        raise InputError(
            f"a name is wanted here, and this is {keys.described(written)}", hint="Put the name in quotes."
        )
    limits.at_most(len(written), _NAME_LENGTH, "characters in this name")
    return Symbol(read_name(written.strip(), known))


def state(written: Any) -> Symbol:
    """The state that `S`, `S(t)`, `S'` or `dS/dt` stands for."""
    if isinstance(written, Derivative) and written.derivative_count == 1:
        return symbol(written.expr)
    if isinstance(written, str) and len(written) <= _NAME_LENGTH and (found := _DECORATED.fullmatch(written.strip())):
        return symbol(next(filter(None, found.groups())))
    return symbol(written)


def signature(written: Any) -> tuple[Symbol, tuple[Symbol, ...]]:
    """A definition's name, and its arguments if it is a function. `N(t)` is N."""
    name, arguments = written, []
    if isinstance(written, AppliedUndef):
        arguments = list(written.args)
    elif isinstance(written, str) and len(written) <= _NAME_LENGTH and (found := _SIGNATURE.fullmatch(written.strip())):
        name, arguments = found[1], found[2].split(",")
    variables = tuple(map(symbol, arguments))
    if len(set(variables)) < len(variables):
        raise InputError("two arguments have the same name", hint="Give each its own.")
    return symbol(name), () if variables == (TIME,) else variables


def names(written: Any, vocabulary: Vocabulary) -> list[str]:
    """The names in a formula, in the order written."""
    if isinstance(written, str):
        return list(names_in_order(written, vocabulary))
    if isinstance(written, Basic):
        return sorted(name.name for name in _normalised(written, vocabulary).free_symbols)
    return []


def number(written: Any) -> Rational:
    """A number, exactly as it was printed: 0.1 is 1/10."""
    if isinstance(written, numbers.Rational):
        return Rational(int(written.numerator), int(written.denominator))
    digits = Decimal(repr(float(written))) if not isinstance(written, Decimal) else written
    if (
        not digits.is_finite()
        or abs(digits.adjusted()) > limits.DIGITS
        or len(digits.as_tuple().digits) > limits.DIGITS
    ):
        raise InputError(
            f"the number {str(written)[:40]} is past the limit of {limits.DIGITS} digits, or is not finite",
            hint="Give an ordinary number.",
        )
    return Rational(*digits.as_integer_ratio())


def formula(written: Any, vocabulary: Vocabulary) -> Basic:
    if isinstance(written, str):
        return read_expression(written, vocabulary)
    if isinstance(written, Basic) and hasattr(written, "as_coeff_Mul"):
        return _known(_normalised(written, vocabulary), vocabulary)
    if isinstance(written, numbers.Real | Decimal) and not isinstance(written, bool):
        return number(written)
    raise InputError(
        f"a formula is wanted here, and this is {keys.described(written)}",
        hint='Write one in quotes, as in "beta*S*I".',
    )


def conditions(written: Any, vocabulary: Vocabulary) -> tuple[Relational, ...]:
    if isinstance(written, str):
        return tuple(read_conditions(written, vocabulary))
    if isinstance(written, And):
        return tuple(link for part in written.args for link in conditions(part, vocabulary))
    if isinstance(written, Relational):
        return (written.func(*(formula(side, vocabulary) for side in written.args), evaluate=False),)
    if written is S.true:
        return ()
    raise InputError(
        f"a condition is wanted here, and this is {keys.described(written)}", hint='Write one in quotes, as in "p < 1".'
    )


def _known(read: Basic, vocabulary: Vocabulary) -> Basic:
    known = vocabulary.states | vocabulary.names
    if vocabulary.closed and (unknown := sorted({name.name for name in read.free_symbols} - known)):
        raise InputError(f"the model has no {unknown[0]}", hint=keys.suggestion(unknown[0], sorted(known), "names"))
    return read


def _normalised(written: Basic, vocabulary: Vocabulary) -> Basic:
    """Symbols are told apart by name alone, whatever assumptions they carry."""
    if isinstance(written, Symbol):
        return symbol(written)
    if isinstance(written, Float):
        return number(written)
    if written is S.ImaginaryUnit or (written is S.Exp1 and "E" in vocabulary.states):
        raise InputError(f"this holds SymPy's constant {written}", hint=f'For the state, use Symbol("{written}").')
    parts = [_normalised(part, vocabulary) for part in written.args]
    if isinstance(written, AppliedUndef):
        return _call(symbol(written), parts, vocabulary)
    return written.func(*parts) if parts else written


def _call(name: Symbol, arguments: list[Basic], vocabulary: Vocabulary) -> Basic:
    if vocabulary.functions.get(name.name) == len(arguments):
        return Function(name.name)(*arguments)
    varying = name.name in vocabulary.states | vocabulary.names
    if varying and len(arguments) == 1 and not (lag := TIME - arguments[0]).has(TIME):
        return name if lag == 0 else Delayed(name, lag)
    raise InputError(
        f"{name}({', '.join(map(str, arguments))}) is neither a state at some time nor a defined function",
        hint="Give it an equation or a definition. A parameter is a Symbol, and does not change with time.",
    )
