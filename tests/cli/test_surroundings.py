"""A full disk and a closed pipe."""

import os
import subprocess
import sys

import pytest

COMMAND = [sys.executable, "-m", "epidsym"]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_gives_a_message():
    with open("/dev/full", "w") as full:
        done = subprocess.run([*COMMAND, "example"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)


def test_a_refuted_claim_shows_in_the_status_when_nobody_reads(tmp_path):
    (file := tmp_path / "m.toml").write_text(
        '[equations]\nS = "A - b*S*I - m*S"\nI = "b*S*I - g*I"\n[[claims]]\nabout = "R0"\nstated = "b/g"'
    )
    with subprocess.Popen([*COMMAND, "check", file], stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert process.returncode == 1
