"""The cue words of a manuscript's language. They are data: one TOML file for each language, beside this one."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path

_ENGLISH = "en"
_CITATION = r"(?:⟦+|\[\d[\d,–\- ]*\])"
_SAMPLE = 200_000


@cache
def _languages() -> dict[str, Mapping[str, str]]:
    paths = sorted(Path(__file__).parent.glob("*.toml"))
    return {path.stem: tomllib.loads(path.read_text(encoding="utf-8")) for path in paths}


@cache
def _pattern(lang: str, name: str, form: str) -> re.Pattern[str]:
    """`form` holds the cue's place as `{}`. A line may break wherever a cue has a space."""
    tables = dict.fromkeys((lang, _ENGLISH))
    words = "|".join(filter(None, (_languages()[table].get(name) for table in tables)))
    words = re.sub(r"(?<!\[-)\\s(?![*+?])", r"\\s+", words).replace("CITE", _CITATION)
    return re.compile(form.replace("{}", rf"(?<!\w)(?:{words})"), re.IGNORECASE)


class Cues:
    """`cues.dfe` is the pattern of the cue `dfe`, in the language of the text."""

    def __init__(self, text: str) -> None:
        def count(lang: str) -> int:
            return len(re.findall(rf"\b(?:{_languages()[lang]['common']})", text[:_SAMPLE]))

        self.lang = max(_languages(), key=lambda lang: (count(lang), lang == _ENGLISH))

    def __getattr__(self, name: str) -> re.Pattern[str]:
        if name not in _languages()[_ENGLISH]:
            raise AttributeError(name)
        return _pattern(self.lang, name, "{}")

    def within(self, form: str, name: str) -> re.Pattern[str]:
        return _pattern(self.lang, name, form)

    def end(self, name: str, words: str, reach: int) -> bool:
        """Whether the cue stands within so many characters of the end of the words, in their last sentence."""
        return bool(self.within(rf"{{}}[^.]{{0,{reach}}}$", name).search(words))
