"""Re-checks the proofs of existence, uniqueness and local stability, case by case."""

from __future__ import annotations

from collections.abc import Sequence

from epidsym.checker.arithmetic import require
from epidsym.checker.local_counting import by_one_equation, by_sublinear_map, require_no_root
from epidsym.checker.local_degree import by_degree
from epidsym.checker.local_stability import require_metzler, require_stable, require_unstable
from epidsym.checker.local_stages import require_prompt_returns
from epidsym.checker.local_system import Chart, System
from epidsym.checker.model import Model
from epidsym.checker.signs import Proof

_OPPOSITE = {">": "<=", ">=": "<", "<": ">=", "<=": ">", "=": "!=", "!=": "="}


def check(model: Model, name: str, proof: Proof) -> list[list[str]]:
    """The cases in which the theorem has been shown."""
    system, cases = System(model, proof), []
    require(proof["cases"], "the proof has no case")
    for case in proof["cases"]:
        _check_case(system, name, case["conditions"], case)
        if case["rule"] == "empty":
            continue
        fixed = [f"{parameter} = {value}" for parameter, value in proof["fixed"].items()]
        cases.append([*case["conditions"], *fixed, *(system.levels if name != "dfe.unstable" else ())])
    return cases


def _check_case(system: System, name: str, conditions: Sequence[str], proof: Proof) -> None:
    match name, proof["rule"]:
        case _, "empty":
            require(Chart(system, conditions, proof["chart"], False).region.empty, "a case is not shown to be empty")
        case "endemic.absent" | "endemic.stable", "conflict":
            chart = Chart(system, conditions, proof["chart"], endemic=True)
            failing = (chart.shows(gap, _OPPOSITE[relation]) for gap, relation in map(system.relation, conditions))
            require(chart.region.empty or any(failing), "the equations are not shown to contradict the conditions")
        case "endemic.absent" | "endemic.stable", "no root":
            require_no_root(system, conditions, proof)
        case "endemic.absent" | "endemic.stable", "dominance":
            _require_dominance(system, conditions, proof)
        case "endemic.exists" | "endemic.unique", rule:
            counted = {"one equation": by_one_equation, "sublinear": by_sublinear_map, "degree": by_degree}[rule]
            counted(system, conditions, proof, name == "endemic.unique")
        case "persistent", "degree":
            functions = {atom.function for name, atom in system.atoms.items() if system.varies(name)}
            require(functions <= {"exp"} and not system.waves, "persistence needs smooth rates, and no delay")
            by_degree(system, conditions, proof, unique=False)
        case "dfe.stable" | "endemic.stable", "blocks":
            require_stable(system, conditions, proof, endemic=name == "endemic.stable")
        case "endemic.stable", "stages":
            require_prompt_returns(system, conditions, proof)
        case "dfe.unstable", "negative minor":
            require_unstable(system, conditions, proof)
        case _:
            require(False, f"the rule {proof['rule']!r} does not prove {name}")


def _require_dominance(system: System, conditions: Sequence[str], proof: Proof) -> None:
    """A stable Metzler matrix A has no positive x with A x >= 0."""
    matrix, states = system.jacobian(disease_free=True), proof["order"]
    require(states, "no states are given")
    require_metzler(Chart(system, conditions, proof["parameters"], endemic=False), matrix, states)
    chart = Chart(system, conditions, proof["chart"], endemic=True)
    for x in states:
        push = system.ring.total(system.steady(matrix[x][y]) * system.ring.variable(y) for y in states)
        chart.require(push, ">=", f"the rate of {x} may exceed its linear part")
