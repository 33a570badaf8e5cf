"""A proof as the JSON that `epidsym.checker.lyapunov` reads."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sympy import Expr

from epidsym.algebra.signs import formula
from epidsym.analysis.derivation.assumptions import domain_of
from epidsym.analysis.methods.lyapunov.confinement import Confinement
from epidsym.analysis.methods.lyapunov.dynamics import Dynamics
from epidsym.analysis.methods.lyapunov.endemic import EndemicProof, Origin
from epidsym.analysis.methods.lyapunov.linear import LinearProof
from epidsym.analysis.methods.lyapunov.search import Search
from epidsym.analysis.methods.lyapunov.settling import Settling
from epidsym.analysis.saved_model import saved_model
from epidsym.notation.formulas import Delayed


def _names(states: Sequence[Expr]) -> list[str]:
    return [str(x) for x in states]


def confinement_certificate(dynamics: Dynamics, confined: Confinement) -> dict[str, Any]:
    return {
        "ceilings": [[formula(c.form), None if c.most is None else formula(c.most)] for c in confined.ceilings],
        "floors": [[_names(dynamics.states_in(f.total)), formula(f.inflow), formula(f.loss)] for f in confined.floors],
    }


def _change(origin: Origin) -> dict[str, Any]:
    shift, bends = origin.change.shift, origin.change.bends
    return {
        "rates": {str(x): formula(rate) for x, rate in origin.change.rates.items()},
        "shift": shift and [str(shift.state), str(shift.name), formula(shift.by), formula(shift.inflow)],
        "bends": [[*_names([bend.state, bend.name, bend.chord]), formula(bend.curve)] for bend in bends],
        **confinement_certificate(origin.dynamics, origin.confinement),
    }


def region_certificate(
    search: Search, dynamics: Dynamics, confined: Confinement, settled: Sequence[Settling]
) -> dict[str, Any]:
    held = search.dynamics.states_in
    ledgers = list(dict.fromkeys([search.dynamics.signs, dynamics.signs]))
    conditions = dict.fromkeys(condition for signs in ledgers for condition in signs.constants.domain.conditions)
    return {
        **({"model": _special_model(search)} if search.fixed else {}),
        "conditions": [formula(c) for c in conditions if c not in domain_of(search.system).conditions],
        "facts": [fact for signs in ledgers for fact in signs.constants.facts],
        "rewritings": [steps for signs in ledgers for steps in signs.rewritings],
        "lemmas": [lemma for signs in ledgers for lemma in signs.lemmas],
        "pasts": {str(past): [str(x), formula(delay)] for past, (x, delay) in dynamics.pasts.items()},
        "planes": [[_names(held(total)), formula(size)] for total, size in dynamics.planes.items()],
        "rates": {str(x): formula(rate) for x, rate in dynamics.rates.items() if dynamics.planes},
        "walls": [formula(wall) for wall in dynamics.walls],
        **confinement_certificate(dynamics, confined),
        "settlings": [[_names(list(settling.rates)), settling.logistic] for settling in settled],
    }


def linear_certificate(search: Search, proof: LinearProof) -> dict[str, Any]:
    bounds = [
        {
            "relation": "<=" if bound.side == 1 else ">=",
            "forms": {str(x): _names(proof.dynamics.states_in(form)) for x, form in bound.forms.items()},
            "rates": {str(x): formula(rate) for x, rate in bound.rates.items()},
            "spares": {str(x): formula(spare) for x, spare in bound.spares.items()},
        }
        for bound in proof.bounds
    ]
    own = {
        "bounds": bounds,
        "weights": {str(x): formula(search.opened(weight)) for x, weight in proof.weights.values.items()},
        "tilt": {str(x): formula(c) for x, c in proof.tilt.items()},
        "combined": proof.combined
        and {
            "pieces": [[formula(piece.weight), formula(piece.form)] for piece in proof.combined.pieces],
            "squares": [[formula(square.coefficient), formula(square.form)] for square in proof.combined.squares],
        },
        "minors": _names(proof.weights.minors),
        "ties": [[str(tie.state), tie.witness and str(tie.witness)] for tie in proof.ties],
    }
    return region_certificate(search, proof.dynamics, proof.confinement, proof.settlings) | own


def endemic_certificate(search: Search, proof: EndemicProof) -> dict[str, Any]:
    descent, balance, held = proof.descent, proof.balance, proof.dynamics.states_in
    drifts = [
        {
            "total": _names(held(drift.total)),
            **{key: formula(getattr(drift, key)) for key in ("size", "spill", "weight")},
            "shares": {str(x): [formula(share), formula(drift.caps[x])] for x, share in drift.shares.items()},
        }
        for drift in proof.drifts
    ]
    own = {
        "exists": None,
        "change": proof.origin and _change(proof.origin),
        "stars": {str(x): str(balance.stars[x]) for x in proof.dynamics.states},
        "eliminations": [[str(x), str(symbol)] for x, symbol, _ in balance.eliminations],
        "pieces": [[piece.kind, formula(piece.form), formula(piece.weight)] for piece in descent.pieces],
        "memories": [[formula(m.weight), formula(m.ratio), formula(m.delay)] for m in descent.memories],
        "cycles": [[formula(cycle.weight), [formula(r) for r in cycle.ratios]] for cycle in descent.cycles],
        "logarithms": [[formula(weight), formula(ratio)] for ratio, weight in descent.logarithms.items()],
        "squares": [[formula(square.coefficient), formula(square.form)] for square in descent.squares],
        "shortfalls": [[formula(weight), str(name)] for name, weight in descent.shortfalls.items()],
        "drifts": drifts,
        "limit": {str(x): formula(rate) for x, rate in balance.dynamics.rates.items() if drifts},
        "pins": [
            [str(pin.state), formula(pin.resting or pin.zero), pin.slope and formula(pin.slope)] for pin in proof.pins
        ],
        "always": _names(proof.always),
        "seeds": _names(proof.seeds),
    }
    return region_certificate(search, proof.dynamics, proof.confinement, proof.settlings) | own


def _special_model(search: Search) -> dict[str, Any]:
    """The model with the parameters that the conditions fix put in."""
    pasts = {symbol: Delayed(*past) for symbol, past in search.dynamics.pasts.items()}
    return saved_model(search.system) | {
        "equations": {str(x): formula(rate.xreplace(pasts)) for x, rate in search.dynamics.rates.items()},
        "disease_free": {str(x): formula(value) for x, value in search.disease_free.items()},
    }
