"""Reads the systems of a pasted block or a whole manuscript. What cannot be read is refused."""

from __future__ import annotations

from epidsym.errors import InputError
from epidsym.model.model import Model, with_notes
from epidsym.readers.paper.context import Context
from epidsym.readers.paper.doubts import outside_the_theory
from epidsym.readers.paper.manuscript import Manuscript
from epidsym.readers.paper.roles import ListedSystem, Role, main_system, relation
from epidsym.readers.paper.source import Source
from epidsym.readers.paper.systems import systems_in
from epidsym.steps import say

_LISTED = 12


class Paper:
    """A manuscript with its systems. `chosen` is the one of the number asked for, or else the `main` one."""

    def __init__(self, source: Source, number: int | None = None) -> None:
        self.manuscript = Manuscript(source)
        printed = systems_in(self.manuscript)
        if not printed:
            raise outside_the_theory(self.manuscript)
        self.systems = [ListedSystem(n, Context(self.manuscript, one, printed)) for n, one in enumerate(printed, 1)]
        if number is not None and not 1 <= number <= len(printed):
            raise InputError(f"there is no system {number}", hint="\n".join(["The systems are:", *self._listing()]))
        self.main = main_system(self.systems)
        self.chosen = self.systems[number - 1] if number else self.main
        if isinstance(reading := self.chosen.reading, InputError):
            raise reading
        unread = [(one, one.reading) for one in self.systems[:_LISTED] if isinstance(one.reading, InputError)]
        notes = [say("paper.system_unread", number=one.number, reason=str(why).split("\n")[0]) for one, why in unread]
        if len(printed) > 1 and number is None:
            place = self.manuscript.source.line(self.main.start)
            notes.insert(
                0, say("paper.main", n=len(printed), number=self.main.number, line=place, states=list(reading.states))
            )
        self.model: Model = with_notes(reading, tuple(notes))

    def role(self, system: ListedSystem) -> Role:
        return "main" if system is self.main else relation(system, self.main)

    def _listing(self) -> list[str]:
        place = self.manuscript.source.place
        return [f"  {one.number}  {place(one.start)}: {', '.join(one.context.system.rates)}" for one in self.systems]
