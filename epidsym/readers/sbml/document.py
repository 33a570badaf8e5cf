"""Opens an SBML file with libSBML, and refuses what is not a system of differential equations."""

from __future__ import annotations

import re
from typing import Any
from xml.parsers import expat

from epidsym.errors import InputError
from epidsym.resources import optional

_DEPTH = 300
_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
_EXPORT_AGAIN = "Export the model again as SBML core, from the tool that made it."
# libSBML lists these among the packages of files that use none.
_HARMLESS_PACKAGES = ("l3v2extendedmath", "layout", "render")
# A drawing of the network says nothing of its equations, and tools often write invalid ones.
_LAYOUTS = re.compile(r"<(\w+:listOfLayouts)\b[^<>]*(?<!/)>.*?</\1>", re.DOTALL)


def document_of(text: str) -> Any:
    libsbml = optional("libsbml", "sbml")
    text = _DECLARATION + re.sub(r"\A\s*<\?xml[^>]*\?>", "", text)
    _check_xml(text)
    text = _LAYOUTS.sub(lambda drawing: "\n" * drawing[0].count("\n"), text)
    document = libsbml.readSBMLFromString(text)
    for index in range(document.getNumPlugins()):
        package = document.getPlugin(index).getPackageName()
        if package not in _HARMLESS_PACKAGES and document.getPackageRequired(package):
            raise InputError(f"the model needs the SBML package {package}, which is not supported", hint=_EXPORT_AGAIN)
    for error in map(document.getError, range(document.getNumErrors())):
        if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR and not _is_cosmetic(error, libsbml):
            cause = f"this is not valid SBML: {' '.join(error.getShortMessage().split()).lower()}"
            raise InputError(cause, place=f"line {error.getLine()}", hint=_EXPORT_AGAIN)
    if document.getModel() is None:
        raise InputError("this SBML file holds no model", hint=_EXPORT_AGAIN)
    _check_differential(document.getModel())
    return document


def _is_cosmetic(error: Any, libsbml: Any) -> bool:
    about_notes = re.search("notes|annotation|XHTML", error.getShortMessage(), re.IGNORECASE)
    return (
        bool(about_notes)
        or error.getPackage() in _HARMLESS_PACKAGES
        or error.getCategory() == libsbml.LIBSBML_CAT_SBO_CONSISTENCY
    )


def _check_xml(text: str) -> None:
    """libSBML recurses on each element, so a file that is nested without limit would crash it."""
    open_tags: list[str] = []

    def start(tag: str, _attributes: dict[str, str]) -> None:
        if not open_tags and tag.rpartition(":")[2] != "sbml":
            raise InputError(f"this is not SBML: its outermost element is <{tag[:40]}>", hint=_EXPORT_AGAIN)
        open_tags.append(tag)
        if len(open_tags) > _DEPTH:
            raise InputError(f"elements are nested past the limit of {_DEPTH}", hint=_EXPORT_AGAIN)

    def doctype(*_: object) -> None:
        raise InputError("SBML has no DOCTYPE, and this file has one", hint="Delete that declaration.")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.StartDoctypeDeclHandler = start, doctype
    parser.EndElementHandler = lambda _tag: open_tags.pop()
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = f"this is not well-formed XML: {expat.ErrorString(error.code)}"
        raise InputError(cause, place=f"line {error.lineno}", hint=_EXPORT_AGAIN) from None


def _check_differential(model: Any) -> None:
    for rule in model.getListOfRules():
        if rule.isAlgebraic():
            raise InputError(
                "an algebraic rule is not supported",
                place=f"line {rule.getLine()}",
                hint="Solve it for one variable, and make that an assignment rule.",
            )
    for reaction in model.getListOfReactions():
        place = f"reaction {reaction.getId()}"
        if reaction.getFast():
            raise InputError("a fast reaction is not supported", place=place, hint='Give it a rate, and fast="false".')
        if reaction.getKineticLaw() is None or reaction.getKineticLaw().getMath() is None:
            raise InputError("it has no kinetic law", place=place, hint="Give it a rate.")
