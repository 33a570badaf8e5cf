"""Each kind of slip is planted in a sound model, and sound models raise no alarm."""

from pathlib import Path

import pytest

from epidsym import readers
from epidsym.model.model import Model

SEIR = {
    "S": "A - beta*S*I/N - mu*S",
    "E": "beta*S*I/N - (mu + sigma)*E",
    "I": "sigma*E - (mu + gamma)*I",
    "R": "gamma*I - mu*R",
}
MODELS = Path(__file__).parent.parent / "models"


def warnings(changes, **keys):
    """N is a constant here on purpose."""
    return [warning.key for warning in Model(SEIR | changes, **keys).warnings if warning.key != "slip.constant_total"]


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"R": "gama*I - mu*R"}, "slip.lookalike"),
        ({"I": "sigma_1*E - (mu + gamma)*I", "E": "beta*S*I/N - (mu + sigma1)*E"}, "slip.printed_alike"),
        ({"E": "beta*S*I - (mu + sigma)*E"}, "slip.changed"),
        ({"R": "delta*I - mu*R"}, "slip.changed"),
        ({"R": "gamma*E - mu*R"}, "slip.changed"),
        ({"S": "A - beta*S*I/N - mu*S + gamma*I"}, "slip.arrives_twice"),
        (
            {"I": "sigma*E - mu*I - (1 - f)*gamma*I", "R": "(1 - f)*gamma*I - mu*R", "D": "f*gamma*I"},
            "slip.share_not_lost",
        ),
        ({"R": "gamma*I - mu*S"}, "slip.negative"),
        ({"I": "sigma*E - (mu + gamma + mu*sigma)*I"}, "slip.dimensions"),
    ],
)
def test_a_planted_slip_is_found(changes, key):
    assert warnings(changes) == [key]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"C": "rho*sigma*E"},
        {"E": "beta*S*I/N - (mu + sigma)*E - k*E*Z", "Z": "c*E*Z - b*Z"},
        {"W": "xi*I - nu*W"},
        {"I": "sigma*E - (mu + mu_I + gamma)*I"},
        {"S": "mu*(S + E + I + R) - beta*S*I/N - mu*S"},
        {"S": "A - p*A*I/N - beta*S*I/N - mu*S", "E": "p*A*I/N + beta*S*I/N - (mu + sigma)*E"},
    ],
)
def test_a_sound_variant_raises_no_alarm(changes):
    assert warnings(changes) == []


@pytest.mark.parametrize("path", sorted((MODELS / "stability").glob("*.toml")), ids=lambda path: path.stem)
def test_the_classic_models_raise_no_alarm(path):
    assert readers.load(path).warnings == ()


def test_loose_ends_are_named():
    assert warnings({}, definitions={"M": "S + J"}) == ["slip.stray_definition"]
    scenarios = {"a": {"parameters": {"beta": 2}}}
    assert warnings({}, assume=["beta < 1"], scenarios=scenarios) == ["slip.scenario"]
