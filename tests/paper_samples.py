"""Pieces of a manuscript that several tests share."""

from epidsym.algebra.budget import Budget
from epidsym.readers.documents import text_source
from epidsym.readers.paper import Paper
from epidsym.referee import referee

FILLER = "These words stand for a long discussion of the biology and of earlier work on it. " * 12
SIR = r"""\begin{align}
S' &= A - \beta SI/N - \mu S \\
I' &= \beta SI/N - (\mu + \gamma) I \\
R' &= \gamma I - \mu R
\end{align}
"""


def paper_from_text(text, path=None, system=None):
    return Paper(text_source(text, path), system).model


def refereed(text):
    return referee(Paper(text_source(text)), Budget())


def verdicts(text):
    return {verdict.id: verdict.verdict for verdict in refereed(text)}
