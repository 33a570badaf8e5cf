"""The numbers for a simulation or a figure: a scenario's, with any changes made on the command line."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

from sympy import Expr, S, Symbol

from epidsym.errors import InputError
from epidsym.model.keys import Words, suggestion
from epidsym.model.model import Model, with_scenario
from epidsym.model.scenarios import Scenario

MOST_RUNS = 200
Values = Mapping[Symbol, Expr]


@dataclass(frozen=True)
class Setting:
    """`name` is the scenario's, if there is one, and `altered` the parameters that no longer have its values.

    `initial` holds only the states that were given.
    """

    name: str
    runs: tuple[Values, ...]
    initial: Values = field(default_factory=dict)
    until: Expr | None = None
    altered: tuple[Symbol, ...] = ()

    @property
    def varied(self) -> list[Symbol]:
        """The parameters that differ between runs."""
        return [p for p, value in self.runs[0].items() if any(run[p] != value for run in self.runs)]

    @property
    def place(self) -> str:
        return f"[scenarios.{self.name}]" if self.name else ""

    def start(self, model: Model) -> dict[Symbol, Expr]:
        """The whole initial state. A state that was left out starts at 0."""
        if not self.initial:
            example = ", ".join(f"{state} = ..." for state in model.states[:2])
            hint = f"Add initial = {{ {example} }} to the scenario, or give each as in --set {model.states[0]}=100."
            raise InputError("there are no initial values", place=self.place, hint=hint)
        return {state: self.initial.get(state, S.Zero) for state in model.states}

    def shortened(self, most: int) -> Setting:
        return replace(self, runs=self.runs[:most])

    def missing(self, needed: Iterable[Symbol]) -> list[Symbol]:
        return [parameter for parameter in needed if parameter not in self.runs[0]]

    def require(self, needed: Iterable[Symbol]) -> None:
        if missing := self.missing(needed):
            where = "Add to the scenario" if self.name else "Add a table [scenarios.baseline] with"
            raise InputError(
                f"there is no value for {', '.join(map(str, missing))}",
                place=self.place,
                hint=f"{where} parameters = {{ {missing[0]} = 0.1, ... }}, or give each as in --set {missing[0]}=0.1.",
            )


def rate_parameters(model: Model) -> list[Symbol]:
    """The parameters that the equations hold, unlike one that only names a disease-free value."""
    used = set().union(*(rate.free_symbols for rate in model.rates.values()))
    return [parameter for parameter in model.parameters if parameter in used]


def setting_of(model: Model, scenario: str | None = None) -> Setting:
    """The named scenario, or else the first, or else no values at all."""
    if scenario is None and not model.scenarios:
        return Setting("", ({},))
    if scenario is not None and scenario not in model.scenarios:
        hint = suggestion(scenario, list(model.scenarios), "scenarios")
        raise InputError(f"there is no scenario {scenario[:80]!r}", hint=hint)
    chosen = model.scenarios[next(iter(model.scenarios)) if scenario is None else scenario]
    return Setting(chosen.name, chosen.runs(), chosen.initial, chosen.until)


def with_setting(model: Model, setting: Setting) -> Model:
    """The model, with this setting as its only scenario."""
    given = {p: tuple(dict.fromkeys(run[p] for run in setting.runs)) for p in setting.runs[0]}
    name = f"{setting.name}, changed" if setting.name and setting.altered else setting.name or "given"
    missing = tuple(setting.missing(model.parameters))
    return with_scenario(model, Scenario(name, given, setting.initial, setting.until, Words(), missing, setting.runs))


def changed(setting: Setting, parameters: Mapping[Symbol, Sequence[Expr]], initial: Values) -> Setting:
    """With other values. A parameter with several gives a run for each."""
    kept = dict.fromkeys(tuple(item for item in run.items() if item[0] not in parameters) for run in setting.runs)
    runs = []
    for rest, *values in product(kept, *map(dict.fromkeys, parameters.values())):
        runs.append({**dict(rest), **dict(zip(parameters, values, strict=True))})
        if len(runs) > MOST_RUNS:
            raise InputError(f"these values make more than {MOST_RUNS} runs", place="--set", hint="List fewer.")
    return Setting(setting.name, tuple(runs), {**setting.initial, **initial}, setting.until, tuple(parameters))
