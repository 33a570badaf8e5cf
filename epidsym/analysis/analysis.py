"""The derivation of one model. Each part is computed when it is first asked for, once, and within its budget."""

from __future__ import annotations

import importlib
import random
import re
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from sympy import Basic, Eq, Expr, Gt, Rational, S, Symbol

from epidsym.algebra.budget import Budget, OverBudget, checkpoint
from epidsym.algebra.domain import Domain
from epidsym.algebra.signs import obvious_sign
from epidsym.analysis import disease_free, linearisation, reproduction
from epidsym.analysis.abbreviations import Abbreviations
from epidsym.analysis.catalogue import FURTHER_SECTIONS, ORDINARY_ONLY, SECTIONS, THEOREMS, section_of
from epidsym.analysis.new_infections import NewInfections, find_new_infections
from epidsym.analysis.outcomes import SECONDS_FOR_A_STEP, Outcomes
from epidsym.analysis.results import Result, Section, Theorem
from epidsym.analysis.shortening import Shortener, solved_for_parameters
from epidsym.analysis.system import System, opaque_functions, working_system
from epidsym.errors import (
    CrossCheckError,
    EpidsymError,
    FaultError,
    InputError,
    NoDiseaseFreeStateError,
    UnavailableError,
)
from epidsym.model.model import Model
from epidsym.notation.formulas import Delayed, equation, starred
from epidsym.numerics import crosscheck
from epidsym.numerics.evaluate import Point
from epidsym.numerics.sampling import Sampler
from epidsym.steps import Step, say

if TYPE_CHECKING:
    from epidsym.analysis.balance import Balance
    from epidsym.analysis.endemic import Endemic
    from epidsym.analysis.endemic_steps import Shown

__all__ = ["SECTIONS", "THEOREMS", "Analysis"]

_SECONDS_FOR_A_THEOREM = 20.0
_SECONDS_FOR_ALL_THEOREMS = 44.0
_SECONDS_AT_LEAST = 2.0
_MOST_STATES_IN_FULL = 24


def _module(name: str) -> Any:
    # What R0 does not need is imported late, since start-up is most of the time that R0 takes.
    return importlib.import_module(f"epidsym.analysis.{name}")


class Analysis(Outcomes):
    """A missing part raises `OverBudget`, `UnavailableError` or `CrossCheckError`. A section says so instead."""

    def __init__(
        self, model: Model, budget: Budget | None = None, progress: Callable[[str], None] | None = None
    ) -> None:
        super().__init__(budget or Budget(), progress)
        self.declared = model
        self.model = model = model.without_counters
        self.stars = {x: starred(x) for x in model.states}
        taken = [*model.taken_names, *(star.name for star in self.stars.values())]
        self.names = Abbreviations(taken, opaque_functions(model), lambda: self.reproduction.value)
        self.r0_symbol = self.names.r0
        self.variable = self.names.fresh("lambda", "z", "s", "x")
        self.system: System = working_system(model, self.names)
        self.plain = Shortener(self.system.sums, self.r0_symbol)
        self.sampler = Sampler(self.names.definitions, self.names.functions)

    @cached_property
    def new_infections(self) -> NewInfections:
        return find_new_infections(self.model, self.system, self.names)

    @property
    def disease_free(self) -> disease_free.DiseaseFree:
        seconds = SECONDS_FOR_A_STEP / (2 if self.is_large else 1)
        return self.once("dfe", lambda: disease_free.disease_free_equilibrium(self), seconds)

    @cached_property
    def domain(self) -> Domain:
        """The model's domain, with what the disease-free state needs in order to exist."""
        try:
            return self.model.domain.with_positive(self.disease_free.free).given(*self.disease_free.provisos)
        except InputError:
            return self.model.domain

    @property
    def is_large(self) -> bool:
        """Whether closed forms are unlikely, and would be too long to read. Such a model's steps get less time."""
        return len(self.model.states) > _MOST_STATES_IN_FULL

    @property
    def sizes(self) -> tuple[Symbol, ...]:
        """The symbols for the sizes of closed populations, which the equations leave open."""
        return tuple(symbol for symbol in self.domain.positive if symbol not in self.model.parameters)

    @property
    def assumptions(self) -> tuple[Basic, ...]:
        """Every condition that the results rest on, beyond positive parameters: stated, implied or needed."""
        stated = tuple(assumption.relation for assumption in self.model.assumptions)
        try:
            free = self.disease_free
        except (InputError, OverBudget):
            return stated
        needed = (Gt(self.plain.without_r0(proviso.lhs), 0, evaluate=False) for proviso in free.provisos)
        return (*stated, *needed, *(Eq(*pair, evaluate=False) for pair in free.totals.items()))

    @property
    def warnings(self) -> tuple[Step, ...]:
        """The model's, and what the derivation found that a reader would not expect."""
        try:
            empty = _module("further.boundary").empty_classes(self)
        except NoDiseaseFreeStateError:
            return (*self.model.warnings, say("disease_free.none"))
        except (EpidsymError, OverBudget):
            return self.model.warnings
        return (*self.model.warnings, *(say("boundary.warning", absent=equation(z, S.Zero)) for z in empty))

    @cached_property
    def has_r0(self) -> bool:
        try:
            return self.disease_free is not None
        except NoDiseaseFreeStateError:
            return False
        except OverBudget:
            checkpoint()
            return True

    @property
    def reproduction(self) -> reproduction.Reproduction:
        return self.once("R0", lambda: reproduction.reproduction_number(self))

    @property
    def endemic(self) -> Endemic:
        seconds = SECONDS_FOR_A_STEP * (0.3 if self.is_large else 2)
        return self.once("endemic", lambda: _module("endemic").endemic_equilibrium(self), seconds)

    @property
    def shown_endemic(self) -> Shown:
        return self.once("endemic.short", lambda: _module("endemic_steps").shown(self))

    @cached_property
    def balance(self) -> Balance:
        return _module("balance").Balance(self)

    @cached_property
    def lags(self) -> dict[Expr, Symbol]:
        """For each delay, a stand-in for exp(-lambda delay). The space keeps it apart from every user's name."""
        delays = {past.args[1] for rate in self.system.rates.values() for past in rate.atoms(Delayed)}
        return {delay: Symbol(f" lag {number}") for number, delay in enumerate(sorted(delays, key=str))}

    @cached_property
    def frequency(self) -> Symbol:
        return self.names.fresh("w", "omega", "nu")

    @cached_property
    def jacobian(self) -> dict[tuple[Symbol, Symbol], Expr]:
        return linearisation.general_jacobian(self)

    def linearisation(self, at: str) -> linearisation.Linearisation:
        return self.once(f"{at}.jacobian", lambda: linearisation.linearise(self, at))

    @cached_property
    def named_parameters(self) -> frozenset[Symbol]:
        """The parameters that stand inside a named sum, an exit rate or a defined function."""
        hidden = [*self.system.sums.values(), *self.names.expand(list(self.system.exit_rates.values()))]
        return frozenset().union(*(formula.free_symbols for formula in (*hidden, *self.names.functions.values())))

    @cached_property
    def _rewrites(self) -> list[dict[Symbol, Expr]]:
        if not self.has_r0:
            return []
        found = self.reproduction
        if len(found.components) != 1 or found.threshold is None or found.generation.named_times:
            return []
        root, state = found.components[0].root, self.disease_free
        printed = -root.coefficients[1]
        opened = printed.xreplace({state.short[x]: v for x, v in state.shown.items() if state.short[x] != v})
        rewrites = []
        for threshold in dict.fromkeys((printed, opened)):
            inside = self.names.expand(list(threshold.free_symbols & self.names.definitions.keys()))
            barred = self.named_parameters.union(*(formula.free_symbols for formula in inside))
            parameters = [p for p in self.domain.positive if p not in barred]
            rewrites.append(solved_for_parameters(threshold, self.r0_symbol**root.period, parameters))
        return rewrites

    @cached_property
    def shortener(self) -> Shortener:
        return Shortener(self.system.sums, self.r0_symbol, self._rewrites)

    @cached_property
    def endemic_shortener(self) -> Shortener:
        """It keeps R0 - 1 together, which is positive where the endemic state is."""
        powers = [self.r0_symbol**c.root.period - 1 for c in self.reproduction.components[:1]] if self.has_r0 else []
        return Shortener({**self.system.sums, **{power: power for power in powers}}, self.r0_symbol, self._rewrites)

    def shorten(self, expression: Expr) -> Expr:
        """The shortest form, with the exit rates and R0."""
        return self.shortener(expression)

    def has_sign(self, expression: Expr) -> bool:
        """Whether it is plainly never 0 where the starred states are positive."""
        domain = self.domain.with_positive(self.stars.values())
        return obvious_sign(self.names.expand(expression), domain) in (1, -1)

    def sample_point(self) -> Point:
        return self.once(("sample",), lambda: self.sampler.point(self.domain))

    def with_r0(self, point: Point) -> Point:
        short = self.reproduction.short if self.has_r0 else None
        return point if short is None else point.moved({self.r0_symbol: point(short)})

    def check_point(self, at: str) -> Point:
        """Numerical parameters and states at `dfe`, `endemic` or `anywhere`, at which formulas are cross-checked."""
        if at == "dfe":
            return self.with_r0(crosscheck.placed(self.sample_point(), self.disease_free.values))
        if at == "endemic" and self.endemic.checked_at is not None:
            return self.with_r0(self.endemic.checked_at)
        generator = random.Random(3)
        state = {x: Rational(generator.randrange(1000, 2000), 10007) for x in self.model.states}
        totals = {name: sum(state[x] for x in total.args) for name, total in self.system.totals.items()}
        return self.with_r0(self.sample_point().moved(state | totals | {starred(x): v for x, v in state.items()}))

    def results_of(self, shorts: Mapping[str, Any]) -> dict[str, Result]:
        return {name: Result(name, short, self.names.expand) for name, short in shorts.items()}

    def section(self, name: str) -> Section:
        return self.guarded(name, lambda: self._built(name))

    def guarded(self, name: str, build: Callable[[], Section]) -> Section:
        """The section, or one that says why it is missing."""
        try:
            return build()
        except OverBudget:
            return Section(name, (say("analysis.over_budget"),), state="over-budget")
        except FaultError:
            return Section(name, (say("analysis.fault"),), state="failed")
        except NoDiseaseFreeStateError:
            said = (say("disease_free.none"),) if name == "disease_free" else ()
            return Section(name, said, summary=said, state="inapplicable")
        except UnavailableError:
            return Section(name, state="inapplicable")
        except CrossCheckError as failure:
            return Section(name, (say("analysis.withheld", reason=str(failure)),), state="withheld")

    def _built(self, name: str) -> Section:
        def build() -> Section:
            if self.model.extensions.order is not None and name in ORDINARY_ONLY:
                return Section(name, state="inapplicable")
            module, function, *arguments = (SECTIONS | FURTHER_SECTIONS)[name]
            return getattr(_module(module), function)(self, *arguments) or Section(name, state="inapplicable")

        is_essential = name in SECTIONS and not (
            self.is_large and name.endswith(("jacobian", "linearisation", "indicators"))
        )
        return self.once(
            ("section", name), build, SECONDS_FOR_A_STEP * (4 if is_essential else 0.3 if self.is_large else 0.5)
        )

    def result(self, name: str) -> Result:
        """A result by its name in the manual. Only what it needs is computed."""
        try:
            return self._result(name)
        except OverBudget:
            raise UnavailableError(f"{name} was not reached within the budget; --budget raises it") from None

    def value(self, name: str) -> Any:
        """A result with every abbreviation written out."""
        if (value := self.result(name).value) is None:
            raise UnavailableError(f"{name} has no formula: it is the largest root of a polynomial in the report")
        return value

    def _result(self, name: str) -> Result:
        owner = section_of(name, self.declared)
        if owner == "sensitivity":
            return self._from(_module("numerical").sensitivity_section(self), name)
        if name == "R0":
            return _module("reproduction_steps").r0_result(self)
        if owner == "model":
            return Result(name, self.declared.rates[Symbol(name.partition(".")[2])], self.names.expand)
        if whole := re.fullmatch(r"(dfe|endemic)\.(a|Delta)([0-9]+)", name if owner.endswith("linearisation") else ""):
            at, kind, order = whole.groups()
            polynomial = _module("whole_polynomial")
            find = polynomial.coefficient if kind == "a" else polynomial.determinant
            return Result(name, self.once(name, lambda: find(self.linearisation(at), int(order))), self.names.expand)
        return self._from(self._built(owner), name)

    @staticmethod
    def _from(section: Section, name: str) -> Result:
        if name not in section.results:
            if section.state == "over-budget":
                raise OverBudget("size")
            if section.state == "unsolved":
                raise UnavailableError(f"no formula for {name} was found: its equations do not reduce to one unknown")
            raise UnavailableError(f"{name} does not apply to this model")
        return section.results[name]

    def theorem(
        self, name: str, given: Sequence[Basic] | None = None, seconds: float = _SECONDS_FOR_A_THEOREM
    ) -> Theorem:
        """`given` replaces the theorem's default condition."""
        conditions = None if given is None else tuple(given)
        try:
            key = name if conditions is None else (name, conditions)
            return self.once(key, lambda: _module("proving").prove(self, name, conditions), seconds)
        except (OverBudget, UnavailableError, CrossCheckError) as failure:
            reasons = {OverBudget: say("analysis.over_budget"), FaultError: say("analysis.fault")}
            reason = reasons.get(type(failure), say("analysis.needs_result"))
            if isinstance(failure, CrossCheckError):
                reason = say("analysis.withheld", reason=str(failure))
            default = self.r0_symbol < 1 if THEOREMS[name] == "<" else self.r0_symbol > 1
            return Theorem(name, "undecided", (default,) if conditions is None else conditions, (reason,))

    def theorems(self, wanted: Collection[str] = THEOREMS) -> dict[str, Theorem]:
        """They share one allowance, and each leaves a little of it for those that follow."""
        found, start = {}, time.thread_time()
        allowance = _SECONDS_FOR_ALL_THEOREMS / (5 if self.is_large else 1)
        names = [name for name in THEOREMS if name in wanted]
        for later, name in zip(reversed(range(len(names))), names, strict=True):
            left = allowance - (time.thread_time() - start) / self.budget.factor
            share = min(_SECONDS_FOR_A_THEOREM, left - later * _SECONDS_AT_LEAST)
            found[name] = self.theorem(name, seconds=max(share, _SECONDS_AT_LEAST / (2 if self.is_large else 1)))
        return found

    def extra_sections(self, wanted: Collection[str] = FURTHER_SECTIONS) -> tuple[Section, ...]:
        """Those beyond the usual theorems that the model calls for."""
        sections = map(self.section, wanted)
        # Whether the model calls for one that ran out of time is not known.
        return tuple(section for section in sections if section.steps and section.state != "over-budget")
