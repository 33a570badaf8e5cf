"""Reads an SBML file as a model. Whatever is not carried over is refused, or named in a warning."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from typing import Any

from sympy import Expr, Function, Piecewise, Symbol, exp, log
from sympy.core.function import Application

from epidsym.errors import InputError
from epidsym.model import limits
from epidsym.model.equations import symbols_of
from epidsym.model.keys import at
from epidsym.model.model import Model, with_notes
from epidsym.notation.formulas import TIME, Delayed
from epidsym.notation.names import as_printed
from epidsym.notation.printing import Style, plain
from epidsym.notation.reading import Vocabulary, read_expression
from epidsym.readers.sbml.document import document_of
from epidsym.readers.sbml.network import Network
from epidsym.readers.text import read_text
from epidsym.resources import optional
from epidsym.steps import Step, say

_LISTED = 8


def read_sbml(path: str | os.PathLike[str]) -> Model:
    """The file's values and initial state become the scenario `file`, and its ids are kept as names."""
    text = read_text(path)
    with at(os.fspath(path)):
        document = document_of(text)
        limits.at_most(document.getModel().getNumSpecies(), 10 * limits.STATES, "species")
        try:
            return _Translation(document.getModel()).model()
        except RecursionError:
            raise InputError(
                "a formula depends on itself, or is nested too deeply", hint="Validate the file."
            ) from None


class _Translation:
    def __init__(self, sbml: Any) -> None:
        self.sbml, self.network = sbml, Network(sbml)
        self.rates, self.rules = dict(self.network.rates), dict(self.network.rules)
        if not self.rates:
            raise InputError("nothing in this model changes", hint="It needs reactions or rate rules.")
        self.values: dict[Symbol, Expr | None] = {}
        self.notes: list[Step] = []
        self._note_events()
        self._merge_copies()
        self._settle_rules()
        self._choose_branches()
        self._name_delays()
        self._make_positive()

    def model(self) -> Model:
        names = self._names()
        order = (*self._constants(), TIME, *self.rules, *self.rates)
        style = Style(tuple(names.get(name, name) for name in order))

        def renamed(table: dict[Symbol, Any]) -> dict[str, Any]:
            return {names[name].name: value for name, value in table.items() if value is not None}

        def written(formulas: dict[Symbol, Expr]) -> dict[str, str]:
            return renamed({name: plain(formula.xreplace(names), style) for name, formula in formulas.items()})

        scenario = {
            "parameters": renamed({name: self._value(name) for name in self._constants()}),
            "initial": renamed({state: self._value(state) for state in self.rates}),
        }
        model = Model(
            name=" ".join((self.sbml.getName() or self.sbml.getId()).split()),
            source=self._source(),
            equations=written(self.rates),
            definitions=written(self.rules),
            symbols=renamed({name: self._meaning(name) for name in (*self.rates, *self.rules, *self._constants())}),
            scenarios={"file": scenario} if any(scenario.values()) else {},
        )
        return with_notes(model, tuple(self.notes))

    def _value(self, name: Symbol) -> Expr | None:
        return self.values[name] if name in self.values else self.network.start(name)

    def _constants(self) -> list[Symbol]:
        used = symbols_of([*self.rates.values(), *self.rules.values()]) - {*self.rates, *self.rules, TIME}
        return [name for name in dict.fromkeys((*self.network.order, *sorted(used, key=str))) if name in used]

    def _rewrite(self, changes: dict[Expr, Expr]) -> None:
        self.rates = {state: rate.xreplace(changes) for state, rate in self.rates.items()}
        self.rules = {name: rule.xreplace(changes) for name, rule in self.rules.items()}

    def _reach(self, formulas: Iterable[Expr]) -> set[Symbol]:
        """The names that these formulas use, directly or through rules."""
        names = symbols_of(formulas)
        while more := symbols_of(self.rules[name] for name in names & self.rules.keys()) - names:
            names |= more
        return names

    def _note_events(self) -> None:
        events = list(self.sbml.getListOfEvents())
        if events:
            titles = [event.getId() or event.getName() or str(number) for number, event in enumerate(events, 1)]
            changed = dict.fromkeys(a.getVariable() for event in events for a in event.getListOfEventAssignments())
            self.notes.append(say("sbml.events", events=_few(titles), changed=_few(list(changed)), n=len(events)))
        if self.sbml.getNumConstraints():
            self.notes.append(say("sbml.constraints"))

    def _merge_copies(self) -> None:
        """COPASI refers to a parameter's initial value by a copy, ModelValue_7. That of a constant is the constant."""
        for assignment in self.sbml.getListOfInitialAssignments():
            copy, math = assignment.getSymbol(), assignment.getMath()
            if copy.startswith("ModelValue_") and math and math.isName() and self.sbml.getParameter(math.getName()):
                original = Symbol(math.getName())
                if self._reach([original]).isdisjoint((*self.rates, TIME, Symbol(copy))):
                    self._rewrite({Symbol(copy): original})

    def _settle_rules(self) -> None:
        """A rule that gives a number, or changes with time alone, becomes a parameter with its value at time 0."""
        constant = [name for name, rule in self.rules.items() if self._reach([rule]).isdisjoint(self.rates)]
        frozen = [name for name in constant if self.rules[name].has(TIME) or _is_exotic(self.rules[name])]
        numbers = [name for name in constant if self.rules[name].is_number]
        timed = [name for name in frozen if TIME in self._reach([self.rules[name]])]
        self.rules = {name: rule for name, rule in self.rules.items() if name not in (*frozen, *numbers)}
        used = self._reach(self.rates.values())
        self.rules = {
            name: self.rules[name] for name in (*self.network.order, *self.rules) if name in used and name in self.rules
        }
        if names := [name.name for name in timed if name in used]:
            self.notes.append(say("sbml.time_rules", names=_few(names), n=len(names)))
        if names := [name.name for name in frozen if name in used and name not in (*timed, *numbers)]:
            self.notes.append(say("sbml.fixed_rules", names=_few(names), n=len(names)))

    def _choose_branches(self) -> None:
        """A switch on the time or on a parameter stays as it is set at time 0."""
        for name in (*self.rules, *self.rates):
            while switches := sorted((self.rules | self.rates)[name].atoms(Piecewise), key=str):
                conditions = [condition for _, condition in switches[0].args]
                index = self.network.at_start(Piecewise(*enumerate(conditions)))
                if index is None or not self._reach(conditions).isdisjoint(self.rates):
                    raise InputError(
                        "the rate switches with the state, or on a value that is not given, so it is not smooth",
                        place=name.name,
                        hint="Keep the branch that holds near the equilibria, in place of piecewise.",
                    )
                self._rewrite({switches[0]: switches[0].args[index].expr})
                self.notes.append(say("sbml.branch", name=name.name))

    def _name_delays(self) -> None:
        formulas = (*self.rates.values(), *self.rules.values())
        pasts = sorted({past for formula in formulas for past in formula.atoms(Delayed)}, key=str)
        lags: dict[Expr, Symbol] = {}
        for past in pasts:
            subject, lag = past.args
            if not self._reach([lag]).isdisjoint((*self.rates, TIME)):
                raise InputError("a delay changes with time or with the state", hint="Make it a constant.")
            if not lag.is_Symbol or lag in self.rules:
                lag = lags.setdefault(lag, Symbol(f"tau_{len(lags) + 1}_delay"))
                self.values[lag] = self.network.at_start(past.args[1])
            moving = [name for name in subject.free_symbols if not self._reach([name]).isdisjoint(self.rates)]
            self._rewrite({past: subject.xreplace({name: Delayed(name, lag) for name in moving})})

    def _make_positive(self) -> None:
        for name in self._constants():
            if (value := self._value(name)) is not None and value.is_negative:
                self._rewrite({name: -name})
                self.values[name] = -value
                self.notes.append(say("sbml.negative", name=name.name))

    def _names(self) -> dict[Symbol, Symbol]:
        """Each id as a name of the plain syntax. The few that cannot be one are changed."""
        ids = [*self.rates, *self.rules, *self._constants()]
        names: dict[Symbol, Symbol] = {}
        shown: set[str] = set()
        for old in ids:
            states = frozenset(names[state].name for state in self.rates if state in names)
            vocabulary = Vocabulary(states=states, names=frozenset([old.name] if old in self.rules else []))
            word = old.name.strip()
            if (
                not _reads_as_itself(old.name, Vocabulary() if old in self.rates else vocabulary)
                or as_printed(word) in shown
            ):
                word = re.sub("_+", "_", word).strip("_")
                word = word if word[:1].isalpha() else f"x{word}"
                while not _reads_as_itself(word, vocabulary) or as_printed(word) in shown or Symbol(word) in ids:
                    word = re.sub("^var", "Var", word).replace("_var", "_Var") + "_x"
                self.notes.append(say("sbml.renamed", old=old.name.strip(), new=word))
            names[old] = Symbol(word)
            shown.add(as_printed(word))
        return names

    def _meaning(self, name: Symbol) -> str | None:
        element = self.network.element(name)
        words = "" if element is None else " ".join(element.getName().removesuffix(f"({name})").split())
        return words if words and words != name.name.strip() else None

    def _source(self) -> str:
        terms = map(self.sbml.getCVTerm, range(self.sbml.getNumCVTerms()))
        libsbml = optional("libsbml", "sbml")
        own = (term for term in terms if term.getModelQualifierType() != libsbml.BQM_IS_DERIVED_FROM)
        links = [term.getResourceURI(index) for term in own for index in range(term.getNumResources())]
        found = (re.search(r"BIOMD\d+|pubmed[/:]\d+|doi[/:]10\.\S+", link) for link in links)
        return ", ".join(dict.fromkeys(re.sub("^(pubmed|doi)[/:]", r"\1 ", match[0]) for match in found if match))


def _reads_as_itself(word: str, vocabulary: Vocabulary) -> bool:
    try:
        return word not in (TIME.name, "name", "description", "format") and bool(
            read_expression(word, vocabulary) == Symbol(word)
        )
    except InputError:
        return False


def _is_exotic(formula: Expr) -> bool:
    return any(not isinstance(call, exp | log) for call in formula.atoms(Function, Application))


def _few(names: list[str]) -> list[str] | str:
    return names if len(names) <= _LISTED else ", ".join([*names[:_LISTED], "…"])
