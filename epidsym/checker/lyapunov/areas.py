"""The infection persists, and two or three states shrink areas. With one endemic equilibrium, that attracts."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import Any

from epidsym.checker.arithmetic import Value, require
from epidsym.checker.lyapunov.confinement import require_confined
from epidsym.checker.lyapunov.settling import require_settled
from epidsym.checker.lyapunov.system import System
from epidsym.checker.model import Model
from epidsym.checker.signs import Proof

Matrix = Sequence[Sequence[Value]]

_AXES = [(1, 0, 0), (0, 1, 0), (0, 0, 1)]
_HEXAGON = [(1, 0), (1, 1), (0, 1), (-1, 0), (-1, -1), (0, -1)]


def check_areas(model: Model, proof: Proof) -> None:
    notes, said = model.domain.notes, len(model.domain.notes)
    system, core = System(model, proof, list(proof["stars"].values())), proof["areas"]
    require(not system.pasts and not proof.get("change"), "areas need the model's own rates, and no delay")
    require(len(set(core)) == len(core) in (2, 3), "areas need two or three states")
    require(all(set(system.judge.held(system.rates[x])) <= set(core) for x in core), "the states are not closed")
    require(not any(logistic for _, logistic in (*proof["boundary"], *proof["settlings"])), "a class may die out")
    planes = [set(states) for states, _ in proof["planes"]]
    require(all(set(group) in planes for group in proof["unique"]["conserved"].values()), "a total is not held")
    require_confined(system, proof)
    is_cut = system.is_section and len(system.left_out) == len(planes)
    require(is_cut or not planes, "each plane must leave out one state, whose sign is the only wall")
    # The states that are left out stay in the formulas, where their signs are plain.
    ambient = System(model, {**proof, "planes": [], "walls": []}) if planes else system
    block, ring = [x for x in core if x in model.infected], model.ring
    _require_persistence(system, ambient, proof, block)
    makeweights = {y: [x for x in system.left_out if any({x, y} <= plane for plane in planes)] for y in core}
    jacobian = [
        [ring.derivative(rate, y) - ring.total(ring.derivative(rate, z) for z in makeweights[y]) for y in core]
        for rate in (ambient.rates[x] for x in core)
    ]
    (_require_dulac if len(core) == 2 else _require_contraction)(ambient, proof, jacobian)
    stars = {x: ring.variable(proof["stars"][x]) for x in system.states}
    require_settled(system, proof, system.rates, stars, core)
    if planes and proof["outside"]:
        del notes[said:]
        require_confined(ambient, proof["outside"])
        speeds = (ambient.rate_of(total) / (size - total) for total, size in system.planes)
        require(all(map(ambient.judge.constant, speeds)), "a total may not tend to its size")
    system.note([f"{' + '.join(block)} > 0"])


def _require_persistence(system: System, ambient: System, proof: Proof, block: Sequence[str]) -> None:
    """Without the block all tends to P0, from which the block grows, and then keeps off every face."""
    ring, judge, point, rates = system.ring, system.judge, system.model.disease_free, ambient.rates
    require(len(block) in (1, 2), "one or two of the states must be infected")
    require(not any(judge.lowered(system.at(rate, point)) for rate in system.rates.values()), "P0 is no equilibrium")
    require(not any(system.at(rates[x], dict.fromkeys(block, ring.zero)) for x in block), "infection may come from 0")
    require_settled(system, {"settlings": proof["boundary"]}, system.rates, point, block)
    a, *others = (system.at(ring.derivative(rates[x], y), point) for x in block for y in block)
    positive = [*others[:2], others[0] * others[1] - a * others[2]] if others else [a]
    require(all(map(judge.constant, positive)), "the disease-free state may not repel infection")
    require(all(ambient.made_positive([x]) == set(ambient.states) for x in block), "a state may stay at 0")
    for wall in ambient.walls:
        inward = ring.substituted(ambient.rate_of(wall), ambient.onto([wall]))
        require(judge.shown(inward, (), ambient.states), "a solution may stay on a wall")


def _is_negative(system: System, value: Value) -> bool:
    present: list[Any] = [*system.states, *system.walls]
    return system.judge.shown(-value, system.walls, present)


def _require_dulac(system: System, proof: Proof, jacobian: Matrix) -> None:
    weight, ring = system.read(proof["weight"]), system.ring
    x, y = map(ring.variable, proof["areas"])
    require(weight in (x, y, x * y, ring.one), "Dulac's weight is no product of the states")
    trace = jacobian[0][0] + jacobian[1][1]
    require(_is_negative(system, trace - system.rate_of(weight) / weight), "the divergence may not be negative")


def _dot(left: Sequence[Any], right: Sequence[Any]) -> Any:
    return sum(a * b for a, b in zip(left, right, strict=True))


def _require_contraction(system: System, proof: Proof, jacobian: Matrix) -> None:
    """The largest of |u|/(m E + n I), |v|/I, |w|/I and |v - w|/I falls. For n > 0, the first three do on a cone.

    The second compound moves (X, Y, Z), and u = m X + n v, v = Y + Z and w = Z.
    """
    ring, judge = system.ring, system.judge
    (a, b, c), (d, e, f), (g, h, i) = jacobian
    compound = [[a + e, f, -c], [h, a + i, b], [-g, d, e + i]]
    (m, n), floor, decay = (
        map(system.constant, proof["mix"]),
        system.affine(proof["floor"]),
        system.constant(proof["decay"]),
    )
    require(judge.constant(m) and judge.constant(n, strict=False), "a weight may not be positive")
    require(
        judge.constant(decay) and judge.shown(system.rate_of(floor) + decay * floor, system.walls),
        "a floor may give way",
    )
    faces, corners = [*_AXES, (0, 1, -1)], [(u, *rest) for u in (1, -1) for rest in _HEXAGON]
    if n:
        faces, corners = _AXES, [(u, v, w) for u, v, w in product((0, 1), repeat=3)]
        for face, ray in product([(1, 0, 0), (0, 0, 1), (1, 1, 0), (0, 1, 1)], [*_AXES, (1, -1, 1)]):
            inward = _dot(face, [_dot(row, ray) for row in compound])
            require(_dot(face, ray) or judge.shown(inward, system.walls), "the cone may not be kept")
    E, I = map(ring.variable, proof["areas"][1:])
    weights = [m * E + n * I, I, I]
    for corner in corners:
        u, v, w = (side * weight for side, weight in zip(corner, weights, strict=True))
        X, Y, Z = (_dot(row, [(u - n * v) / m, v - w, w]) for row in compound)
        moved = zip([m * X + n * (Y + Z), Y + Z, Z], corner, weights, strict=True)
        speeds = [(speed - side * system.rate_of(weight)) / weight for speed, side, weight in moved]
        for rate in (_dot(face, speeds) for face in faces if _dot(face, corner) == 1):
            falls = _is_negative(system, rate) or _is_negative(system, rate + n * floor / weights[0])
            require(falls, "an area may grow")
