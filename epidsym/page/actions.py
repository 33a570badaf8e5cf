"""The command that each of the page's requests stands for. No text of the user's becomes an option or a path."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from epidsym.errors import InputError

_SUFFIXES = {"html": "html", "pdf": "pdf", "docx": "docx", "tex": "tex", "md": "md", "text": "txt"}
_FIRST_SECTIONS = "model,population,disease_free,reproduction"
# The command and its options, and the output's suffix where the request has no say in it.
_ACTIONS = {
    "model": ("derive --sections=model", "html"),
    "start": (f"derive --sections={_FIRST_SECTIONS}", "html"),
    "report": ("derive", ""),
    "section": ("derive --style=paper", ""),
    "verdicts": ("check", ""),
    "handout": ("handout", ""),
    "solutions": ("handout", ""),
    "model-file": ("import", "toml"),
    "R0": ("derive --only=R0", "json"),
    "trajectories": ("simulate", "svg"),
}


def safe_name(name: str) -> str:
    """The file's name, without its folders or anything that a command could take for an option."""
    cleaned = re.sub(r"[^A-Za-z0-9.]+", "-", re.split(r"[/\\]", name)[-1][-80:]).strip("-.")
    return cleaned or "model.txt"


def command_for(form: Mapping[str, str], changes: Sequence[str], name: str) -> tuple[list[str], str]:
    """The words of the command, and the name of the file that it writes."""
    action, lang, format = form.get("action", ""), form.get("lang", "en"), form.get("format", "html")
    if action not in _ACTIONS or lang not in ("en", "id") or format not in _SUFFIXES:
        raise InputError("the page sent a request that this version does not know", hint="Reload the page.")
    command, suffix = _ACTIONS[action]
    output = f"epidsym_{action}.{suffix or _SUFFIXES[format]}"  # No safe name has an underscore.
    words = [*command.split(), name, f"--lang={lang}"]
    words += [f"--output=sheet_{output}", f"--solutions={output}"] if action == "solutions" else [f"--output={output}"]
    if action in ("R0", "trajectories"):
        words += [f"--scenario={form.get('scenario', '')}", *(f"--set={change}" for change in changes)]
    if any("\0" in word for word in words):
        raise InputError("a name holds a character that is not text")
    return words, output
