"""A LaTeX project in a zip or tar archive. Nothing is unpacked to the disk."""

from __future__ import annotations

import gzip
import io
import posixpath
import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from typing import IO

from epidsym.errors import InputError
from epidsym.readers.paper.source import Source, latex_source, without_comments
from epidsym.readers.text import decoded

_EXPANDED_BYTES = 200_000_000
_MEMBERS = 10_000
_WANTED = (".tex", ".sty", "word/document.xml")
_DAMAGED = (zipfile.BadZipFile, tarfile.TarError, zlib.error, EOFError, OSError, RuntimeError, NotImplementedError)


def files_in(data: bytes, kind: str) -> dict[str, bytes]:
    """The sources among its members, by their paths."""
    files, total = {}, 0
    try:
        for count, (name, size, stream) in enumerate(_zip_members(data) if kind == "zip" else _tar_members(data)):
            path, total = posixpath.normpath(name.replace("\\", "/")), total + size
            if path.startswith(("/", "../")) or re.match("[A-Za-z]:", path) or stream is None:
                raise InputError(
                    f"the archive's entry {name[:80]} points outside it", hint="Pack the files themselves."
                )
            if total > _EXPANDED_BYTES or count >= _MEMBERS:
                limit = f"{_EXPANDED_BYTES // 10**6} MB in {_MEMBERS:,} files"
                raise InputError(f"the archive would expand past the limit of {limit}", hint="Leave out the figures.")
            if path.lower().endswith(_WANTED) and "__MACOSX" not in path:
                files[path] = stream.read(size)
    except _DAMAGED as error:
        raise InputError(f"the archive cannot be read ({error})", hint="Pack it again, with no password.") from None
    return files


def _zip_members(data: bytes) -> Iterator[tuple[str, int, IO[bytes] | None]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for member in archive.infolist():
            with archive.open(member) as stream:
                yield member.filename, member.file_size, stream


def _tar_members(data: bytes) -> Iterator[tuple[str, int, IO[bytes] | None]]:
    if not tarfile.is_tarfile(io.BytesIO(data)):  # arXiv serves a paper of one file as that file, compressed.
        text = gzip.GzipFile(fileobj=io.BytesIO(data)).read(_EXPANDED_BYTES + 1)
        yield "main.tex", len(text), io.BytesIO(text)
        return
    with tarfile.open(fileobj=io.BytesIO(data), mode="r|*") as archive:
        for member in (member for member in archive if not member.isdir()):
            yield member.name, member.size, archive.extractfile(member) if member.isfile() else None


def project_source(files: Mapping[str, bytes], name: str) -> Source:
    """The main file is the one with a document in it that brings in the most text."""

    def source(main: str) -> Source:
        def part(path: str) -> str | None:
            found = files.get(posixpath.normpath(posixpath.join(posixpath.dirname(main), path)))
            return None if found is None else decoded(found)

        return latex_source(decoded(files[main]), name, part)

    texts = [path for path in sorted(files) if path.lower().endswith(".tex")]
    documents = [path for path in texts if r"\begin{document}" in without_comments(files[path].decode("latin-1"))]
    if not texts:
        raise InputError("the archive holds no LaTeX file", hint="Give the manuscript itself.")
    return max(map(source, (documents or texts)[:20]), key=lambda one: len(one.text))
