import io
import time

import pytest

from epidsym.page import jobs
from epidsym.page.actions import command_for, safe_name
from epidsym.page.server import application

OURS = {"X-Epidsym": "1"}
MODEL = b'[equations]\nS = "A - beta*S*I - mu*S"\nI = "beta*S*I - gamma*I"\n'


@pytest.fixture
def client():
    return application({}).test_client()


def finished(client, content, name="model.toml", action="model-file"):
    key = client.post("/api/jobs", data={"action": action, "file": (io.BytesIO(content), name)}, headers=OURS).json[
        "id"
    ]
    while (status := client.get(f"/api/jobs/{key}", headers=OURS).json)["state"] == "running":
        time.sleep(0.05)
    return status, client.get(f"/api/jobs/{key}/result", headers=OURS).data


@pytest.mark.parametrize(
    ("headers", "status"),
    [(OURS, 200), ({}, 403), (OURS | {"Origin": "http://other.invalid"}, 403), (OURS | {"Host": "other.invalid"}, 400)],
)
def test_only_the_page_itself_is_answered(client, headers, status):
    assert client.get("/api/examples", headers=headers).status_code == status


@pytest.mark.parametrize("name", ["../../model.toml", "C:\\x\\model.toml", "--model.toml"])
def test_a_file_name_is_neither_a_path_nor_an_option(name):
    assert safe_name(name) == "model.toml"


def test_a_value_stays_inside_its_option():
    words, _ = command_for({"action": "R0", "scenario": "-o x"}, ["--templates"], "m.toml")
    assert words[-2:] == ["--scenario=-o x", "--set=--templates"]


def test_a_paper_cannot_bring_in_a_file_that_was_not_given(client, tmp_path):
    (other := tmp_path / "other.tex").write_text(r"\[ S' = A - \beta SI \] \[ I' = \beta SI - \gamma I \]")
    status, content = finished(client, rf"\begin{{document}}\input{{{other}}}\end{{document}}".encode(), "p.tex")
    assert (status["state"], content) == ("failed", b"")


@pytest.mark.parametrize("limit", ["SECONDS", "MEMORY_BYTES"])
def test_a_job_past_a_limit_is_stopped(client, monkeypatch, limit):
    assert finished(client, MODEL)[0]["state"] == "done"
    monkeypatch.setattr(jobs, limit, 0)
    status, _ = finished(client, MODEL)
    assert status["state"] == "failed"
    assert "limit" in status["message"]
