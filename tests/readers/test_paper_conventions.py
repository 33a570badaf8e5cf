"""What papers leave to their readers: totals, controls, indices, assumptions, and which formulas are results."""

import pytest
from sympy import Symbol, symbols

from epidsym.errors import InputError
from epidsym.model.model import Model
from epidsym.notation.printing import plain
from tests.paper_samples import FILLER, SIR, paper_from_text

S, I, R, N, A, beta, mu, gamma = symbols("S I R N A beta mu gamma")
MASS_ACTION = SIR.replace("/N", "")
HOSTS = r"\[ S_h' = A - f S_h - \mu S_h, \quad I_h' = f S_h - (\mu + \gamma) I_h, \quad R_h' = \gamma I_h - \mu R_h \]"
VECTORS = r"\[ S_v' = B - g S_v - \nu S_v, \quad I_v' = g S_v - \nu I_v \]"


def keys_of(model):
    return [warning.key for warning in model.warnings]


@pytest.mark.parametrize(
    "text",
    [
        SIR.replace("/N", "/N(t)"),
        SIR.replace("/N", "/N(t)") + r"\[ D' = cI \]",
        "The total population is $N$." + SIR,
        SIR + r"$R_0 = \beta/(\mu + \gamma)$",
        SIR + r"Let $N$ be the total. At the disease-free equilibrium $N = A/\mu$.",
    ],
)
def test_an_undefined_total_is_the_sum_of_the_living(text):
    model = paper_from_text(text)
    assert model.definitions == {N: S + I + R}
    assert "paper.total" in keys_of(model)


@pytest.mark.parametrize(
    "text",
    [
        SIR,
        "The total population $N$ is constant." + SIR,
        "The total population is $N$." + SIR.replace("A -", r"\mu N -"),
        SIR + r"$R_0 = \frac{\beta A}{\mu N (\mu + \gamma)}$",
    ],
)
def test_a_total_that_may_be_constant_stays_a_parameter(text):
    assert N in paper_from_text(text).parameters


def test_each_population_has_its_own_total():
    forces = r"where $f = a I_v/N_h(t)$, $g = b I_h/N_h(t)$"
    model = paper_from_text(HOSTS + VECTORS + forces)
    assert model.definitions[Symbol("N_h")] == sum(symbols("S_h I_h R_h"))
    with pytest.raises(InputError, match="N depends on time"):
        paper_from_text(HOSTS + VECTORS + forces.replace("N_h", "N"))


def test_hosts_and_vectors_are_joined_by_their_forces_of_infection():
    forces = r"\subsection{Forces of infection} \[ f = a I_v, \quad g = b I_h \]"
    model = paper_from_text(HOSTS + r"\subsection{Vectors}" + FILLER + VECTORS + forces)
    assert model.infected == symbols("I_h I_v")


def test_controls_are_held_constant_and_costates_are_left_out():
    controlled = MASS_ACTION.replace(r"\beta", r"(1 - u_1(t))\beta")
    costates = r"\[ p_1' = (p_1 - p_2) \beta I + \mu p_1, \quad p_2' = -1 + (p_1 - p_2) \beta S \]"
    model = paper_from_text(controlled + "with a control. The adjoint system is" + costates)
    assert model.rates[I] == (1 - Symbol("u_1")) * beta * S * I - (mu + gamma) * I
    assert (model.states, keys_of(model)) == ((S, I, R), ["paper.controls"])
    with pytest.raises(InputError, match="u_1 depends on time"):
        paper_from_text(controlled)
    with pytest.raises(InputError, match="beta depends on time"):
        paper_from_text("We study control." + MASS_ACTION.replace(r"\beta", r"\beta(t)"))


def test_equations_after_the_analysis_are_another_model():
    other = r"$R_0 = \beta/\gamma$. The same can be done for a second disease: "
    other += r"$L' = fS - kL$ and $T' = kL - \mu T$."
    assert paper_from_text(MASS_ACTION + other, system=1).states == (S, I, R)


def test_a_constant_given_by_an_integral_stays_a_parameter():
    model = paper_from_text(MASS_ACTION + r"where $\beta = \int_0^1 b(a) da$")
    assert (beta in model.parameters, keys_of(model)) == (True, ["paper.unread"])


def test_an_abbreviation_that_is_set_early_is_a_definition():
    model = paper_from_text(r"Set $\gamma = a + b$." + FILLER + r"\section{Equations}" + MASS_ACTION)
    assert model.definitions == {gamma: sum(symbols("a b"))}


@pytest.mark.parametrize("values", [r"i = 1, 2", r"i \in \{1, 2\}", r"i = 1, \dots, 2", r"i, j = 1, 2"])
@pytest.mark.parametrize("travel", [r"\sum_{j \ne i} m_{ij} S_j", r"\sum_{j = 1, j \neq i}^{2} m_{ij} S_j"])
def test_a_family_of_equations_is_written_out(values, travel):
    model = paper_from_text(
        rf"\[ S_i' = A_i - f_i S_i + {travel} - \mu S_i, \quad I_i' = f_i S_i - \gamma I_i, \quad {values} \]"
        r"where $f_i = \sum_{j=1}^2 b_{ij} \frac{I_j}{N_j}$ and $N_i = S_i + I_i$."
    )
    S1, S2, I1, I2, A2, b21, b22, m21 = symbols("S_1 S_2 I_1 I_2 A_2 b_21 b_22 m_21")
    assert model.states == (S1, S2, I1, I2)
    assert model.rates[S2] == A2 - (b21 * I1 / (S1 + I1) + b22 * I2 / (S2 + I2)) * S2 + m21 * S1 - mu * S2


def test_the_other_of_two_groups_needs_no_sum():
    family = r"\[ S_i' = A - b_i S_i I_j - \mu S_i, \quad I_i' = b_i S_i I_j - \mu I_i \] for $i = f, m$, $j \ne i$"
    assert paper_from_text(family).rates[Symbol("I_f")].has(Symbol("I_m"))
    with pytest.raises(InputError, match="family of unknown size"):
        paper_from_text(family.replace("f, m", r"1, \dots, n"))


@pytest.mark.parametrize(
    ("text", "assumed"),
    [
        (r"with $0 < \beta < 1$, $\mu > 0$", ["beta < 1"]),
        (r"with $\beta, \gamma \in [0, 1]$", ["beta <= 1", "gamma <= 1"]),
        (r"We assume that $\gamma > \mu$.", ["gamma > mu"]),
        (r"It dies out for $\gamma > \beta$.", []),
        (r"If $\beta < 1$ it dies out.", []),
        (r"Both $\beta < 1$ and $\beta > 1$ occur.", []),
        (r"We assume $S \le 1$ and $R_0 < 1$.", []),
        (FILLER + r"$\beta < 1$", []),
    ],
)
def test_stated_conditions_are_assumed(text, assumed):
    assert [plain(one.relation) for one in paper_from_text(MASS_ACTION + text).assumptions] == assumed


def test_terms_keep_the_authors_order():
    model = paper_from_text(r"\[ S' = -\beta SI + \gamma I - \mu S + A, \quad I' = -\gamma I + \beta SI \]")
    assert 'S = "-beta*S*I + gamma*I - mu*S + A"' in model.to_toml()
    assert model.written_equations[I].args == (-gamma * I, beta * S * I)
    merged = Model({"S": "A - mu*S - beta*S*I - mu*S", "I": "beta*S*I - gamma*I"})
    assert merged.written_equations[S] == A - 2 * mu * S - beta * S * I


def test_the_system_in_proportions_is_another_system():
    shares = r"With $s = S/N$: \[ s' = \mu - \beta si - \mu s, \quad i' = \beta si - (\mu + \gamma) i \]"
    assert paper_from_text(SIR + shares, system=1).states == (S, I, R)
    assert paper_from_text(SIR + shares, system=2).states == symbols("s i")
