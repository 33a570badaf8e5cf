"""The derivation as exercises. Each solution is the derivation's own argument."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, takewhile
from string import ascii_lowercase

from sympy import Expr, Symbol, Tuple

from epidsym.algebra.tidy import size
from epidsym.analysis.analysis import Analysis
from epidsym.analysis.catalogue import GLOBAL_THEOREMS
from epidsym.analysis.derivation.disease_free import disease_free_of
from epidsym.analysis.methods.lyapunov.showing import FUNCTION
from epidsym.analysis.numerical.sensitivity import index_name
from epidsym.analysis.results import Theorem
from epidsym.model.flows import Flow
from epidsym.notation.formulas import Chain, Table, equation
from epidsym.report.handout.exercise import Exercise, Level, Method, Topic, is_by_hand, taught
from epidsym.report.theorem_outline import claim_of, conclusion_of
from epidsym.steps import Step, say

# In symbols.
_LONGEST_INDEX, _LONGEST_PROOF, _LONGEST_SECTION = 14, 200, 600
_LARGEST_NUMBER = 10_000


def symbolic_topics(analysis: Analysis, lang: str) -> list[Topic]:
    author = _Author(analysis, lang)
    return [
        author.model(),
        author.equilibria(),
        author.reproduction(),
        author.endemic(),
        author.local(),
        author.global_(),
    ]


class _Author:
    def __init__(self, analysis: Analysis, lang: str) -> None:
        self._analysis, self._model, self._r0 = analysis, analysis.model, analysis.r0_symbol
        self._meanings = {symbol: about.in_language(lang).meaning for symbol, about in self._model.symbols.items()}

    def model(self) -> Topic:
        bounded = "population.bound" in self._analysis.section("population").results
        bound = self._section("population", "standard", say("exercise.population"), say("hint.population"))
        parts = [
            *taught(self._terms(), Method(say("method.balance_title"), [say("method.balance")])),
            *taught(bound if bounded else (), Method(say("method.comparison_title"), [say("method.comparison")])),
        ]
        return Topic(say("handout.flows"), parts)

    def equilibria(self) -> Topic:
        hint = say("hint.disease_free", infected=equation(*self._model.infected, 0))
        exercises = self._section("disease_free", "routine", say("exercise.disease_free"), hint)
        method = Method(say("method.equilibria_title"), [say("method.equilibria")])
        return Topic(say("heading.disease_free"), taught(exercises, method))

    def reproduction(self) -> Topic:
        section = self._analysis.section("reproduction")
        question = say("exercise.reproduction", n=list(self._model.infected), r0=self._r0)
        level: Level = "standard" if is_by_hand(section.steps, _LONGEST_PROOF) else "challenging"
        number = [Exercise(level, [question], say("hint.reproduction"), section.steps)] * (section.state == "done")
        generation = Method(say("method.next_generation_title"), [say("method.next_generation", r0=self._r0)])
        indices = Method(say("method.sensitivity_title"), self._analysis.section("sensitivity").steps[:1])
        return Topic(say("heading.reproduction"), [*taught(number, generation), *taught(self._sensitivity(), indices)])

    def endemic(self) -> Topic:
        results, hint = self._analysis.section("endemic").results, say("hint.endemic")
        if "endemic.equation" in results:
            details = results["endemic.equation"].details
            unknown = equation(*dict.fromkeys((details["unknown"], details["meaning"])))
            found = self._section("endemic", "challenging", say("exercise.endemic_equation", unknown=unknown), hint)
        else:
            found = self._section("endemic", "standard", say("exercise.endemic"), hint)
        names = ("endemic.absent", "endemic.exists", "endemic.unique")
        counts = self._theorems(names, "standard", say("hint.existence", r0=self._r0))
        exercises = list(found)
        return Topic(say("heading.endemic"), [*exercises, *counts] if exercises else [])

    def local(self) -> Topic:
        delayed = bool(self._model.delays)
        level: Level = "challenging" if delayed or len(self._model.states) > 3 else "standard"
        lags = say("hint.delayed_jacobian") if delayed else say("hint.jacobian")
        signs = say("hint.delayed_stability") if delayed else say("hint.stability", r0=self._r0)
        jacobians = [
            *self._section("jacobian", "routine", say("exercise.jacobian"), lags),
            *self._section("dfe_linearisation", "standard", say("exercise.at_dfe"), say("hint.at_dfe")),
        ]
        at_endemic = list(
            self._section("endemic_linearisation", level, say("exercise.at_endemic"), say("hint.at_endemic"))
        )
        criteria = [
            *self._theorems(("dfe.stable", "dfe.unstable"), "standard", signs),
            *at_endemic,
            *(self._theorems(("endemic.stable",), level, signs) if at_endemic else ()),
        ]
        linearisation = Method(say("method.linearisation_title"), [say("method.linearisation")])
        methods = [Method(say("method.hurwitz_title"), [say("method.hurwitz")])]
        methods += [Method(say("method.delay_title"), [say("method.delay")])] * delayed
        return Topic(say("handout.local_stability"), [*taught(jacobians, linearisation), *taught(criteria, *methods)])

    def global_(self) -> Topic:
        """A proof by areas or by an average does not practise the method that is taught."""
        hints = zip(GLOBAL_THEOREMS, (say("hint.lyapunov_dfe"), say("hint.lyapunov_endemic")), strict=True)
        exercises = [
            exercise
            for name, hint in hints
            if {"areas", "average"}.isdisjoint(self._analysis.theorem(name).certificate or ())
            for exercise in self._theorems((name,), "challenging", hint, _LONGEST_SECTION)
        ]
        method = Method(say("method.lyapunov_title"), [say("method.lyapunov")])
        return Topic(say("heading.global_stability"), taught(exercises, method))

    def _section(self, name: str, level: Level, question: Step, hint: Step) -> Iterator[Exercise]:
        section = self._analysis.section(name)
        if section.state == "done" and is_by_hand(section.steps, _LONGEST_SECTION):
            yield Exercise(level, [question], hint, section.steps)

    def _theorems(
        self, names: Sequence[str], level: Level, hint: Step, longest: int = _LONGEST_PROOF
    ) -> Iterator[Exercise]:
        """The theorems that were proved share an exercise. A false one asks for its counterexample to be checked."""
        theorems = {
            theorem.name: theorem
            for theorem in map(self._analysis.theorem, names)
            if is_by_hand(theorem.steps, longest) and not theorem.trusts_solver
        }
        unique, exists = theorems.pop("endemic.unique", None), theorems.get("endemic.exists")
        if unique and exists and unique.status == exists.status == "proved":
            theorems[exists.name] = exists if "implies" in (unique.certificate or {}) else unique
        elif unique and unique.status == "refuted":
            theorems[unique.name] = unique
        if proved := [theorem for theorem in theorems.values() if theorem.status == "proved"]:
            yield self._proofs(proved, level, hint)
        for theorem in theorems.values():
            given = {p: value for p, value in (theorem.counterexample or {}).items() if p in self._model.parameters}
            is_tidy = all(value.is_Rational and max(value.p, value.q) <= _LARGEST_NUMBER for value in given.values())
            if given and is_tidy and theorem.name not in GLOBAL_THEOREMS:
                values = [equation(*pair) for pair in given.items()]
                question = [say("exercise.disprove", claim=self._claim(theorem))]
                yield Exercise("challenging", question, say("hint.counterexample", values=values), theorem.steps)

    def _proofs(self, theorems: Sequence[Theorem], level: Level, hint: Step) -> Exercise:
        if len(theorems) == 1:
            (theorem,) = theorems
            question = [say("exercise.prove", claims=self._claim(theorem)), *_lyapunov_function(theorem)]
            return Exercise(level, question, hint, theorem.steps)
        parts = list(zip(ascii_lowercase, theorems, strict=False))
        claims = [(say("handout.part", letter=letter), claim_of(t, self._model)) for letter, t in parts]
        proofs = [(say("handout.part", letter=letter), *theorem.steps, say("paragraph")) for letter, theorem in parts]
        return Exercise(level, [say("exercise.prove_parts"), *chain(*claims)], hint, list(chain(*proofs)))

    def _claim(self, theorem: Theorem) -> Step:
        conclusion = conclusion_of(theorem, self._model)
        if not theorem.conditions:
            return say("exercise.bare_claim", conclusion=conclusion)
        return say("exercise.claim", conclusion=conclusion, conditions=list(theorem.conditions))

    def _named(self, symbol: Symbol) -> Step | Symbol:
        meaning = self._meanings.get(symbol)
        return say("handout.named", symbol=symbol, meaning=meaning) if meaning else symbol

    def _terms(self) -> Iterator[Exercise]:
        model = self._model.original
        state = model.infected[0]
        flows = [flow for flow in model.flows if state in (flow.source, flow.target)]
        flows.sort(key=lambda flow: flow.source == state)
        rows = tuple((flow.rate, _role(flow, state), self._coefficients(flow.rate) or None) for flow in flows)
        count = 3 if any(row[2] for row in rows) else 2
        header = (say("handout.term"), say("handout.flow"), say("handout.parameters"))
        table = Table(header[:count], tuple(row[:count] for row in rows))
        if rows:
            solution = [say("solution.terms", table, state=state)]
            yield Exercise("routine", [say("exercise.terms", state=self._named(state))], say("hint.terms"), solution)

    def _coefficients(self, rate: Expr) -> list[Step | Symbol]:
        return [self._named(p) for p in self._model.original.parameters if rate.has(p) and self._meanings.get(p)]

    def _sensitivity(self) -> Iterator[Exercise]:
        """The simplest index, and the simplest that is not a constant."""
        results = self._analysis.section("sensitivity").results
        indices = {Symbol(name.partition(".")[2]): result.short for name, result in results.items()}
        short = sorted((p for p in indices if size(indices[p]) <= _LONGEST_INDEX), key=lambda p: size(indices[p]))
        demographic = Tuple(*disease_free_of(self._analysis).values.values())
        constant = sorted((p for p in short if indices[p].is_number), key=demographic.has)
        chosen = [*constant[:1], *[p for p in short if not indices[p].is_number][:1]]
        if chosen:
            question = say("exercise.sensitivity", r0=self._r0, n=[self._named(p) for p in chosen])
            solution = [say("sensitivity.indices", *(equation(index_name(p), indices[p]) for p in chosen))]
            solution += [say("solution.sensitivity", parameter=p, r0=self._r0, index=indices[p]) for p in chosen]
            yield Exercise("routine", [question], say("hint.sensitivity", r0=self._r0), solution)


def _lyapunov_function(theorem: Theorem) -> Iterator[Step]:
    """The function as the proof displays it, with the meaning of any integral in it."""
    for place, step in enumerate(theorem.steps):
        if step.display and isinstance(step.display[0], Chain) and step.display[0].parts[0] == FUNCTION:
            yield say("exercise.lyapunov", *step.display)
            yield from takewhile(lambda later: later.key == "lyapunov.integral", theorem.steps[place + 1 :])
            return


def _role(flow: Flow, state: Symbol) -> Step:
    if flow.source is not None and flow.target is not None:
        return say("solution.moves", source=flow.source, target=flow.target)
    return say("solution.enters", state=state) if flow.source is None else say("solution.leaves", state=state)
