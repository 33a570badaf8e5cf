"""The checker gives the same answers in a process of its own, and its loss costs only time."""

import copy
from functools import cache

import pytest

from epidsym.algebra.budget import OverBudget
from epidsym.analysis import checking, proving
from epidsym.analysis.analysis import Analysis
from epidsym.analysis.saved_model import saved_model
from epidsym.report.contents import contents_of
from epidsym.report.data import JsonWriter
from tests.lyapunov_cases import model_of

MODEL = "S: A - b*S*I - m*S; E: b*S*I - (m + s)*E; I: s*E - (m + g)*I; H: g*I - (m + h)*H; R: h*H - m*R"
NAME = "dfe.stable"


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(checking, "cores", lambda: 2)


@cache
def true_and_false():
    analysis = Analysis(model_of(MODEL))
    true = {"model": saved_model(analysis), "R0": None, "proofs": {NAME: analysis.theorem(NAME).certificate}}
    false = copy.deepcopy(true)
    false["model"]["equations"]["E"] += " + b*S*I"
    return true, false


def test_the_other_process_answers_in_any_order(monkeypatch):
    proofs, checker = true_and_false(), checking.Checker()
    monkeypatch.setattr(checking, "verify_one", None)
    with checker.aside(60):
        true, false = (checker.ask(saved, NAME) for saved in proofs)
        assert false() and not true()


def test_the_proofs_are_checked_here_if_the_other_process_cannot_run(monkeypatch, tmp_path):
    proofs, checker = true_and_false(), checking.Checker()
    (tmp_path / "flint.py").write_text("raise ImportError")
    monkeypatch.syspath_prepend(tmp_path)
    with checker.aside(60):
        true, false = (checker.ask(saved, NAME) for saved in proofs)
        assert false() and not true()


def test_a_check_past_its_time_is_no_acceptance():
    checker = checking.Checker()
    with checker.aside(0), pytest.raises(OverBudget):
        checker.ask(true_and_false()[0], NAME)()


def test_a_whole_report_withholds_what_the_other_process_rejects(monkeypatch):
    forged = true_and_false()[1]["model"]
    submit = proving.submitted
    monkeypatch.setattr(
        proving, "submitted", lambda system, name, proof: submit(system, name, {**proof, "model": forged})
    )
    contents = contents_of(Analysis(model_of(MODEL)), scenarios=False)
    assert NAME in [section.name for section in contents.withheld]


def test_one_core_gives_the_same_data(monkeypatch):
    def data():
        analysis = Analysis(model_of(MODEL))
        return JsonWriter(analysis).whole(contents_of(analysis, scenarios=False))

    with_two = data()
    monkeypatch.setattr(checking, "cores", lambda: 1)
    assert data() == with_two
