"""Re-checks a proof of global stability. docs/global-stability.md gives the argument that each check is a step of."""

from __future__ import annotations

from epidsym.checker import local
from epidsym.checker.arithmetic import require
from epidsym.checker.lyapunov.areas import check_areas
from epidsym.checker.lyapunov.average import check_average
from epidsym.checker.lyapunov.disease_free import check_disease_free
from epidsym.checker.lyapunov.endemic import check_endemic
from epidsym.checker.model import Model
from epidsym.checker.signs import Proof


def check(model: Model, name: str, proof: Proof) -> list[list[str]]:
    """The cases in which the theorem is shown. Its region goes to the model's notes."""
    if name == "endemic.absent":
        require(not proof["walls"] and not proof["planes"], "a positive equilibrium may lie outside the region")
        name = "dfe.globally_stable"
    if name == "dfe.globally_stable" and "average" in proof:
        check_average(model, proof)
        return _with_lemma(model, proof, "dfe.stable", proof["stable"])
    if name == "dfe.globally_stable":
        check_disease_free(model, proof)
        return [proof["conditions"]]
    if name == "endemic.globally_stable" and "areas" in proof:
        check_areas(model, proof)
        return _with_lemma(model, proof, "endemic.unique", proof["unique"])
    require(
        name in ("endemic.globally_stable", "endemic.stable", "endemic.unique"),
        f"a Lyapunov function does not prove {name}",
    )
    require(name == "endemic.globally_stable" or is_unconfined(proof), "the function may rise in part of the orthant")
    require(name != "endemic.unique" or proof["exists"], "no equilibrium is shown to exist")
    check_endemic(model, proof)
    if proof["exists"] is None:
        model.domain.notes.append("only where an endemic equilibrium exists")
        return [proof["conditions"]]
    _require_equilibrium_on_planes(model, proof)
    return _with_lemma(model, proof, "endemic.exists", proof["exists"])


def _with_lemma(model: Model, proof: Proof, name: str, lemma: Proof) -> list[list[str]]:
    return [list(dict.fromkeys([*case, *proof["conditions"]])) for case in local.check(model, name, lemma)]


def is_unconfined(proof: Proof) -> bool:
    """Whether the descent is shown at every positive state, and for the model's own rates."""
    is_shifted = proof["change"] and proof["change"]["shift"]
    return not is_shifted and not any(proof[part] for part in ("walls", "planes", "drifts"))


def _require_equilibrium_on_planes(model: Model, proof: Proof) -> None:
    """Either the proof of existence holds the total at the same size, or no other size is at rest."""
    conserved = [sorted(states) for states in proof["exists"]["conserved"].values()]
    for states, size in proof["planes"]:
        if sorted(states) not in conserved:
            offset = model.read(size) - model.ring.total(map(model.ring.variable, states))
            speed = model.ring.total(model.rates[x] for x in states) / offset
            steady = model.ring.names(speed).isdisjoint(model.states) and model.domain.sign(speed) == {1}
            require(steady, "the equilibrium may lie off the plane")
