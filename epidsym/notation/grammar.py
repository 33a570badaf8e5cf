"""The grammar of an expression, which both syntaxes share."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeAlias

from sympy import Derivative, Expr, Function, ImmutableMatrix, S
from sympy.core.function import AppliedUndef

from epidsym.errors import InputError
from epidsym.notation import arithmetic, limits, meaning
from epidsym.notation.arithmetic import Product, multiplied
from epidsym.notation.formulas import TIME
from epidsym.notation.tokens import Cursor, Token, unexpected
from epidsym.notation.vocabulary import Vocabulary

Term: TypeAlias = Expr | Product
_SIGNS = ("+", "-", "±", "∓")
_FACTOR_STARTS = ("name", "number", "function", "constant", "open", "frac", "root", "d")


@contextmanager
def _at(token: Token) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.position = token.position if error.position is None else error.position
        raise


class Parser(Cursor):
    """Reads one expression. `upper` picks the upper sign of each ±."""

    def __init__(
        self,
        tokens: Sequence[Token],
        vocabulary: Vocabulary,
        upper: bool = True,
    ) -> None:
        super().__init__(tokens)
        self.vocabulary = vocabulary
        self.negative = ("-", "∓" if upper else "±")
        self.depth = self.open_bars = 0

    def whole(self) -> Expr:
        value = self.expression()
        self.expect("end")
        return value

    def expression(self) -> Expr:
        with _at(self.peek()):
            return multiplied(self.sum())

    def sum(self) -> Term:
        start, terms = self.peek(), self.terms()
        with _at(start):
            return terms[0] if len(terms) == 1 else arithmetic.added([multiplied(term) for term in terms])

    def terms(self) -> list[Term]:
        terms = [self.term()]
        while self.peek().kind in _SIGNS:
            terms.append(self.term())
        return terms

    def signs(self) -> list[Term]:
        negative = False
        while sign := self.skip(*_SIGNS):
            negative ^= sign.kind in self.negative
        return [S.NegativeOne] if negative else []

    def term(self) -> Term:
        above, below = [*self.signs(), self.power()], []
        while True:
            if self.skip("*"):
                above += [*self.signs(), self.power()]
            elif slash := self.skip("/"):
                above += self.signs()
                below.append(self.divisor(slash))
            elif self.factor_follows():
                if self.peek().kind == self.peek(-1).kind == "number":
                    raise InputError("two numbers stand side by side", position=self.peek().position)
                above.append(self.power())
            else:
                return above[0] if len(above) == 1 and not below else Product(tuple(above), tuple(below))

    def factor_follows(self) -> bool:
        return self.peek().kind in _FACTOR_STARTS or (self.peek().kind == "|" and not self.open_bars)

    def divisor(self, slash: Token) -> Term:
        divisor = self.power()
        if self.factor_follows():
            raise InputError(
                "it is ambiguous whether this factor is above or below the line",
                position=self.peek().position,
                hint="Write a/(b c) for the one, and (a/b) c or a/b*c for the other.",
            )
        return self.nonzero(divisor, slash)

    def nonzero(self, divisor: Term, place: Token) -> Term:
        if divisor == 0:
            raise InputError("this divides by zero", position=place.position)
        return divisor

    def power(self) -> Term:
        start = self.peek()
        self.depth += 1
        if self.depth > 2 * limits.NESTING:
            raise limits.LimitError(
                f"the formula is nested past the limit of {limits.NESTING}", position=start.position
            )
        with _at(start):
            if (start.kind, start.text, self.peek(1).kind) == ("name", "e", "^"):
                value = self.power_of_e()
            else:
                value = self.atom()
                if self.peek().kind == "^":
                    value = arithmetic.power(multiplied(value), self.exponent())
        self.depth -= 1
        return value

    def power_of_e(self) -> Expr:
        base, bracketed = self.take(), self.peek(1).kind == "open"
        exponent = self.exponent()
        if not meaning.is_exponential(exponent, base, self.vocabulary):
            return arithmetic.power(meaning.value_of(base, self.vocabulary), exponent)
        if not bracketed and (self.factor_follows() or self.peek().kind in ("*", "/")):
            raise InputError("it is ambiguous where this exponent ends", hint="Put it in brackets, as in e^(-a*b).")
        return arithmetic.call("exp", [exponent])

    def exponent(self) -> Expr:
        self.expect("^")
        if self.peek().text != "{":
            return multiplied(Product((*self.signs(), self.power())))
        exponent = multiplied(self.group())
        if self.peek().kind == "^":
            raise InputError("a double superscript needs brackets", position=self.peek().position)
        return exponent

    def atom(self) -> Term:
        token = self.peek()
        if token.kind == "open" and token.text != r"\begin":
            return self.group()
        self.take()
        match token.kind:
            case "number":
                return arithmetic.number(token.text)
            case "constant":
                return meaning.CONSTANTS[token.text]
            case "name" | "d" if token.text != r"\partial":
                return self.named(token)
            case "function":
                return self.function(token)
            case "frac":
                return self.fraction(token)
            case "root":
                degree = multiplied(self.nonzero(self.group(), token)) if self.peek().text == "[" else S(2)
                return arithmetic.power(multiplied(self.group()), arithmetic.power(degree, S.NegativeOne))
            case "|":
                return self.absolute_value()
        raise unexpected(token)

    def fraction(self, sign: Token) -> Term:
        derivative = self.derivative(sign)
        return Product((self.group(),), (self.nonzero(self.group(), sign),)) if derivative is None else derivative

    def group(self) -> Term:
        opener = self.expect("open")
        open_bars, self.open_bars = self.open_bars, 0
        value = self.sum()
        self.open_bars = open_bars
        self.expect("close")
        return arithmetic.call("abs", [multiplied(value)]) if opener.text == r"\lvert" else value

    def absolute_value(self) -> Expr:
        self.open_bars += 1
        value = self.expression()
        self.open_bars -= 1
        self.expect("|")
        return arithmetic.call("abs", [value])

    def arguments(self) -> list[Expr]:
        if self.peek().text == "{" and self.peek(1).text == "(" and self.closes(1) + 1 == self.closes(0):
            self.take()
            arguments = self.arguments()
            self.take()
            return arguments
        self.expect("open")
        arguments = [self.expression()]
        while self.skip(",", ";"):
            arguments.append(self.expression())
        self.expect("close")
        return arguments

    def closes(self, ahead: int) -> int:
        """How far ahead the bracket closes that opens so far ahead."""
        depth = 1
        while depth:
            ahead += 1
            depth += (self.peek(ahead).kind == "open") - (self.peek(ahead).kind == "close")
        return ahead

    def raised_call(self, name: Token, call: Callable[[], Expr]) -> Expr:
        """h^2(N) is the square of h(N)."""
        if not self.skip("^"):
            return call()
        exponent = multiplied(self.group() if self.peek().kind == "open" else self.atom())
        if exponent == -1:
            raise InputError(f"{name.text}^-1 may be an inverse function or a reciprocal", hint="Write a fraction.")
        return arithmetic.power(call(), exponent)

    def function(self, name: Token) -> Expr:
        if name.text == "det":
            return arithmetic.determinant(self.matrix())
        return self.raised_call(name, lambda: arithmetic.call(name.text, self.arguments_of(name)))

    def arguments_of(self, function: Token) -> list[Expr]:
        if self.peek().kind == "open" and self.peek().text != r"\lvert":
            return self.arguments()
        if self.factor_follows():
            argument = multiplied(self.power())
            if self.peek().kind == "function" or not (self.factor_follows() or self.peek().kind in ("*", "/")):
                return [argument]
        raise InputError(f"{function.text} is a function, and needs its argument in brackets")

    def named(self, token: Token) -> Term:
        name = self.vocabulary.lookup(token.text) or token.text
        arity = self.vocabulary.arity(name)
        shadowed = name in self.vocabulary.names and self.peek().kind == "^"
        if arity is not None and self.peek().kind in ("open", "^") and not shadowed:
            return self.raised_call(token, lambda: self.defined_call(name, arity))
        if self.peek().kind == "^" and (timed := self.raised_at_time(token)) is not None:
            return timed
        if self.peek().text == "(" and (timed := self.at_time(token)) is not None:
            return timed
        return meaning.value_of(token, self.vocabulary)

    def defined_call(self, name: str, arity: int) -> Expr:
        arguments = self.arguments()
        if len(arguments) != arity:
            raise InputError(f"{name} takes {arity} argument{'s' * (arity != 1)}, not {len(arguments)}")
        return Function(name)(*arguments)

    def at_time(self, name: Token) -> Expr | None:
        """Reads the bracket after a name if it is a time, and otherwise leaves it to be a factor."""
        start, contents = self.index, self.tokens[self.index + 1 : self.index + self.closes(0)]
        flat = all(token.kind != "open" for token in contents)
        if any(token.kind == "," for token in contents) and len(self.arguments()) > 1:
            raise InputError(
                f"unknown function {name.text}",
                hint=f'Define it under [definitions], as in "{name.text}(S, I)" = "...".',
            )
        self.index = start
        if contents and (contents[0].text == "t" or (flat and any(token.text in ("t", "0") for token in contents))):
            timed = meaning.at_time(name, multiplied(self.group()), self.vocabulary)
            if timed is not None:
                return timed
        self.index = start
        return None

    def raised_at_time(self, name: Token) -> Expr | None:
        """I^2(t) is the square of I."""
        length = 1 + (self.closes(1) if self.peek(1).kind == "open" else 1)
        if (self.peek(length).text, self.peek(length + 1).text) != ("(", "t"):
            return None
        start = self.index
        self.take()
        exponent = multiplied(self.group()) if length > 2 else multiplied(self.bare_exponent())
        if (timed := self.at_time(name)) is not None:
            return arithmetic.power(timed, exponent)
        self.index = start
        return None

    def bare_exponent(self) -> Term:
        return meaning.value_of(self.take(), self.vocabulary) if self.peek().kind == "name" else self.atom()

    def derivative(self, fraction: Token) -> Expr | None:
        """After a fraction's sign: dy/dx or d/dx y. None if the fraction is an ordinary one."""
        below = self.closes(0) + 1
        if self.peek(below + 2).kind != "name" or self.peek(below + 3).kind != "close":
            return None
        variable, operator = self.peek(below + 2), below == 3
        if not all(self.is_differential(self.peek(ahead), variable) for ahead in (1, below + 1)):
            return None
        end = self.index + below + 4
        is_function = self.vocabulary.arity(self.peek(below + 4 if operator else 2).text) == 1
        if not self.vocabulary.closed and not is_function:
            if self.peek(1).kind == "name" and variable.text not in (TIME.name, *self.vocabulary.known):
                return None
            raise InputError("a derivative cannot be part of a rate", position=fraction.position)
        by = meaning.value_of(variable, self.vocabulary)
        self.index = end if operator else self.index + 2
        if is_function and self.peek(1).kind != "open":
            of = Function(self.take().text)(by)
        else:
            of = multiplied(self.power() if operator else self.term())
        if not operator:
            self.expect("close")
            self.index = end
        elif self.factor_follows():
            raise InputError("it is ambiguous how much is differentiated", hint="Put that part in brackets.")
        if is_function and isinstance(of, AppliedUndef) and of.args == (by,):
            return Function(f"{of.name}_prime")(by)
        if not self.vocabulary.closed:
            raise InputError("a function can be differentiated only by its argument", position=fraction.position)
        return Derivative(of, by, evaluate=False)

    def is_differential(self, token: Token, variable: Token) -> bool:
        is_free = "d" not in self.vocabulary.known or variable.text == TIME.name
        return token.kind == "d" or (token.kind == "name" and token.text == "d" and is_free)

    def matrix(self) -> ImmutableMatrix:
        """Rows of cells, in any brackets."""
        opener = self.expect("open")
        if opener.text != r"\begin":
            if self.peek().kind != "open":
                raise InputError("a matrix is expected, with its entries written out", position=opener.position)
            matrix = self.matrix()
        else:
            rows = [[self.expression()]]
            while mark := self.skip("&", "row"):
                rows += [[]] if mark.kind == "row" else []
                rows[-1].append(self.expression())
            matrix = arithmetic.matrix(rows)
        self.expect("close")
        return matrix
