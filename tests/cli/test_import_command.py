"""`epidsym import` and `epidsym example`, as a user runs them."""

import io
import json
import tomllib

import pytest

from epidsym.cli.main import main
from epidsym.readers.bundled import bundled

PAPER = r"""\begin{align} S' &= A - \beta SI - \mu S \\ I' &= \beta SI - (\mu + \gamma) I \end{align}
Then $R_0 = \frac{\beta A}{\mu k}$, where $k = \mu + \gamma$."""


@pytest.fixture
def paper(tmp_path):
    (path := tmp_path / "paper.tex").write_text(PAPER, encoding="utf-16")
    return path


def test_import_prints_a_model_file_in_plain_syntax(paper, capsys):
    assert main(["import", str(paper)]) == 0
    printed = capsys.readouterr()
    file = tomllib.loads(printed.out)
    assert file["equations"] == {"S": "A - beta*S*I - mu*S", "I": "beta*S*I - (mu + gamma)*I"}
    assert (file["infected"], file["claims"][0]["let"], printed.err) == (["I"], {"k": "mu + gamma"}, "")


def test_a_pasted_block_is_read_and_its_slip_is_named(monkeypatch, capsys):
    pasted = PAPER.replace(r"I' &= \beta", r"I' &= \alpha")
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(pasted.encode())))
    assert main(["import", "-"]) == 0
    assert "If this is one flow, one of the two is mistyped" in capsys.readouterr().err


def test_the_main_system_is_taken_and_another_can_be_picked(paper, capsys):
    paper.write_text(PAPER + "\n" + PAPER.replace("gamma", "delta"))
    assert main(["import", str(paper)]) == 0
    assert "System 1, on line 1" in capsys.readouterr().err
    assert main(["import", str(paper), "--system", "2"]) == 0
    assert "delta" in capsys.readouterr().out


@pytest.mark.parametrize("command", ["import", "example"])
def test_a_file_that_exists_is_never_replaced(command, paper):
    target = paper.with_suffix(".toml")
    words = [command, str(paper) if command == "import" else "sir", "-o", str(target)]
    assert main(words) == 0
    target.write_text("mine")
    assert (main(words), target.read_text()) == (2, "mine")


@pytest.mark.parametrize(("typed", "status", "verdict"), [("+", 0, "confirmed"), ("-", 1, "refuted")])
def test_a_papers_r0_is_checked_in_one_step(paper, capsys, typed, status, verdict):
    paper.write_text(PAPER.replace(r"k = \mu +", rf"k = \mu {typed}"))
    assert main(["check", str(paper), "--format", "json"]) == status
    assert [claim["verdict"] for claim in json.loads(capsys.readouterr().out)["claims"]] == [verdict]


def test_example_lists_every_bundled_model_and_suggests_a_name(capsys):
    assert main(["example"]) == 0
    assert set(bundled()) <= set(capsys.readouterr().out.split())
    assert main(["example", "colera"]) == 2
    assert "Did you mean cholera?" in capsys.readouterr().err
