"""Turns a manuscript in any format into one form: LaTeX, with the place of each line."""

from __future__ import annotations

import os
import re
from pathlib import Path

from epidsym.errors import InputError
from epidsym.readers.paper.source import Source, latex_source, markdown_source, parts_in
from epidsym.readers.text import decoded, read_bytes

DOCUMENT_BYTES = 50_000_000
MARKDOWN_SUFFIXES = (".md", ".markdown", ".rmd", ".qmd")
LATEX_SUFFIXES = (".tex", ".ltx", ".latex", ".rnw")
_OLD_WORD, _RICH_TEXT = b"\xd0\xcf\x11\xe0", b"{\\rtf"


def format_of(start: bytes) -> str:
    """What the first bytes of a file show it to be: pdf, zip, tar, jats, word, or else nothing."""
    if b"%PDF-" in start[:1024]:
        return "pdf"
    if start.startswith((b"\x1f\x8b", b"BZh9")) or start[257:262] == b"ustar":
        return "tar"
    if start.startswith((_OLD_WORD, _RICH_TEXT)):
        return "word"
    is_article = start.lstrip(b"\xef\xbb\xbf \r\n\t").startswith(b"<") and re.search(rb"<article[\s>]", start)
    return "zip" if start.startswith(b"PK\x03\x04") else "jats" if is_article and b"<sbml" not in start else ""


def source_of(path: Path) -> Source:
    data = read_bytes(path, DOCUMENT_BYTES)
    try:
        return _converted(data, path) or text_source(decoded(data), path)
    except InputError as error:
        raise error.within(os.fspath(path)) from None


def _converted(data: bytes, path: Path) -> Source | None:
    from epidsym.readers.documents import archive, structured

    match format_of(data[:8000]):
        case "pdf":
            from epidsym.readers.documents.pdf import pdf_source

            return pdf_source(data, path.name)
        case "jats":
            return structured.jats_source(data, path.name)
        case "word":
            raise InputError("this is Word's old format, or rich text", hint="Save it from Word as .docx.")
        case "zip" | "tar" as kind:
            files = archive.files_in(data, kind)
            if "word/document.xml" in files:
                return structured.word_source(data, files, path.name)
            return archive.project_source(files, path.name)
    return None


def text_source(text: str, path: Path | None = None) -> Source:
    """A text that was read from `path`, or else pasted. Without a telling suffix, its contents decide."""
    suffix = path.suffix.lower() if path else ""
    is_latex = re.search(r"\\(?:documentclass|section|newcommand|def|input)\b|(?m:^\s*%)", text) and "```" not in text
    name, parts = (path.name, parts_in(path.parent)) if path else ("", None)
    if suffix in LATEX_SUFFIXES or (is_latex and suffix not in MARKDOWN_SUFFIXES):
        return latex_source(text, name, parts)
    return markdown_source(text, name)
