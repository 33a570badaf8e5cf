"""The commands and their options. Each option's `dest` is a keyword of its function in `epidsym.commands`."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Sequence

from epidsym import __version__, resources

_LARGEST_BUDGET = 1e6
_LARGEST_SEED = 10**18

Parser = argparse.ArgumentParser


def _whole_number(least: int, most: int) -> Callable[[str], int]:
    def parsed(text: str) -> int:
        if not (text.isdecimal() and len(text) <= len(str(most)) and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(f"{text[:40]!r} is not a whole number from {least} to {most}")
        return int(text)

    return parsed


def _factor(text: str) -> float:
    try:
        if 0 < float(text) <= _LARGEST_BUDGET:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a positive number up to {_LARGEST_BUDGET:.0f}, such as 10")


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _output(parser: Parser, formats: Sequence[str] = resources.REPORT_FORMATS) -> None:
    parser.add_argument("--format", choices=formats, help=f"default: from the suffix of -o, or else {formats[0]}")
    parser.add_argument("-o", "--output", metavar="FILE", help="write to FILE, not to standard output")
    parser.add_argument("--lang", help="en (the default), id, or a language in --templates")
    parser.add_argument("--templates", metavar="FOLDER", help="your own templates and wording")


def _budget(parser: Parser) -> None:
    parser.add_argument("--budget", type=_factor, metavar="FACTOR", help="allow each step FACTOR times the usual work")


def _system(parser: Parser) -> None:
    parser.add_argument("--system", type=int, metavar="K", help="which of a paper's systems; default: its main model")


def _model(parser: Parser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a model file, a manuscript, SBML, or a bundled name")
    _system(parser)


def _figures(parser: Parser) -> None:
    told = "whether to draw figures; default: in PDF, HTML and DOCX only"
    parser.add_argument("--figures", action=argparse.BooleanOptionalAction, help=told)


def _values(parser: Parser, until: bool = True) -> None:
    parser.add_argument("--scenario", metavar="NAME", help="default: the first in the model file")
    told = "a parameter or an initial state; tau=0,2,4 gives three runs"
    parser.add_argument("--set", dest="values", action="append", metavar="NAME=VALUE", help=told)
    if until:
        parser.add_argument("--until", metavar="TIME", help="default: the scenario's, or else until it settles")


def _serve(parser: Parser) -> None:
    """open a page in the browser that does all of this"""
    parser.add_argument("--port", type=_whole_number(0, 65535), help="default: any free one")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")


def _derive(parser: Parser) -> None:
    """derive a model's equilibria, R0 and stability, with proofs"""
    _model(parser)
    parser.add_argument("--only", metavar="NAME", help="just this result or theorem, such as R0 or endemic.stable")
    _output(parser)
    parser.add_argument("--style", choices=("full", "paper"), help="paper: a section to submit")
    parser.add_argument("--sections", type=_names, metavar="NAME,...", help="only these, such as model,reproduction")
    _values(parser, until=False)
    _figures(parser)
    parser.add_argument("--certificate", metavar="FILE", help="save the proofs for `epidsym verify`")
    _budget(parser)


def _check(parser: Parser) -> None:
    """give a verdict on each formula and theorem that a paper states"""
    told = "a manuscript, a model file, a folder of model files, or a bundled name"
    parser.add_argument("models", metavar="MODEL", nargs="+", help=told)
    parser.add_argument("--errata", action="store_true", help="only an index of the false and unreadable claims")
    _output(parser)
    _system(parser)
    _budget(parser)


def _handout(parser: Parser) -> None:
    """write a worksheet and its solutions"""
    _model(parser)
    _output(parser, resources.DOCUMENT_FORMATS)
    parser.add_argument("--solutions", metavar="FILE", help="default: the name of -o with -solutions added")
    told = "add a page of different numbers for each of N students, and an answer key"
    parser.add_argument("--variants", type=_whole_number(1, resources.MOST_VARIANTS), metavar="N", help=told)
    parser.add_argument("--seed", type=_whole_number(0, _LARGEST_SEED), metavar="S", help="chooses the numbers")
    _figures(parser)
    _budget(parser)


def _simulate(parser: Parser) -> None:
    """compute a scenario's trajectories"""
    _model(parser)
    _values(parser)
    parser.add_argument(
        "--points", type=_whole_number(2, resources.MOST_POINTS), metavar="N", help="rows for a run (default: 501)"
    )
    parser.add_argument("--optimal", action="store_true", help="solve the problem in the [control] table")
    _output(parser, resources.SIMULATION_FORMATS)


def _sensitivity(parser: Parser) -> None:
    """compute PRCC and Sobol indices of R0 over ranges of the parameters"""
    parser.add_argument("model", metavar="MODEL", help="a model file with [ranges], or the name of a bundled model")
    _values(parser, until=False)
    parser.add_argument("--seed", type=_whole_number(0, 10**9), help="default: 0")
    _output(parser, resources.INDEX_FORMATS)


def _figure(parser: Parser) -> None:
    """draw the flow diagram, a phase portrait or another figure"""
    _model(parser)
    told = "flow (the default), trajectories, phase, bifurcation, sensitivity or contour"
    parser.add_argument("name", nargs="?", default="flow", metavar="NAME", help=told)
    _values(parser)
    parser.add_argument("--states", type=_names, metavar="X,Y", help="the states to show")
    parser.add_argument("--vary", type=_names, metavar="P,Q", help="the parameters of a bifurcation or a contour plot")
    _output(parser, resources.IMAGE_FORMATS)


def _import(parser: Parser) -> None:
    """turn a manuscript or an SBML file into a model file"""
    parser.add_argument("file", metavar="FILE", help="a manuscript or SBML; - reads LaTeX from standard input")
    _system(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="write to this new file")
    parser.add_argument("--lang", help="the language of warnings: en (the default) or id")


def _hurwitz(parser: Parser) -> None:
    """apply the Routh-Hurwitz criterion to a polynomial"""
    told = "plain or LaTeX; or its coefficients, leading one first"
    parser.add_argument("polynomial", metavar="POLYNOMIAL", help=told)
    parser.add_argument("--variable", metavar="NAME", help="default: the only name, or else s, lambda, x or z")
    told = "such as 'a, b > 0'; symbols are otherwise any real numbers"
    parser.add_argument("--assume", action="append", metavar="CONDITION", help=told)
    _output(parser)
    _budget(parser)


def _verify(parser: Parser) -> None:
    """re-check the proofs in a certificate"""
    parser.add_argument("certificate", metavar="CERTIFICATE", help="a file from derive --certificate")
    _budget(parser)


def _example(parser: Parser) -> None:
    """list the bundled models, or print one"""
    parser.add_argument("name", nargs="?", default=None, metavar="NAME", help="without it, all are listed")
    parser.add_argument("-o", "--output", metavar="FILE", help="write to this new file")


_COMMANDS = (_serve, _derive, _check, _handout, _simulate, _sensitivity, _figure, _import, _hurwitz, _verify, _example)


def parser() -> Parser:
    """An option that is not given is left out, so that the function's own default holds."""
    whole = Parser(prog="epidsym", description="Derives, proves and checks the mathematics of an epidemic-model paper.")
    whole.add_argument("--version", action="version", version=f"epidsym {__version__}")
    commands = whole.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for add_options in _COMMANDS:
        name, job = add_options.__name__.lstrip("_"), add_options.__doc__ or ""
        own = commands.add_parser(name, help=job, allow_abbrev=False, argument_default=argparse.SUPPRESS)
        own.description = f"{job[:1].upper()}{job[1:]}."
        add_options(own)
    return whole
