"""Stepping through a run by typed commands."""

import re
from collections.abc import Callable

from transitions.engine.faults import StepError
from transitions.engine.reference import Transition, next_event
from transitions.engine.stop import checked_count, checked_time
from transitions.errors import InputError, suggest
from transitions.explain.rule_names import rules_called, rules_of_event
from transitions.explain.table.formats import table_as
from transitions.explain.trace.dictation import Draws
from transitions.explain.trace.text import transition_text, why_text, world_text
from transitions.explain.trace.timeline import Timeline
from transitions.table import inside
from transitions.table.rules import Rule
from transitions.table.values.showing import show

HELP = """\
  Enter, n [N]   next: forward by one transition, or by N
  b [N]          back by one, or by N
  j N            jump to transition N; 0 is the start
  t TIME         go to the first transition at TIME or later
  r RULE         run until a rule fires: give its row, its guard or an event
  d NAME VALUE   what if: dictate the next draw of a distribution, or several
  e EVENT        what if: dictate the next event of a rate table
  u              undo the last what-if
  w              why: each guard of this event, what it read and its verdict
  s              the state, the events and the monitor
  table          the table of rules
  f              full: show or hide the bookkeeping
  h, q           help, quit"""

LONGEST_SEARCH = 20_000


class Stepper:
    """A place in a run. `answer` takes a command, and returns what to print."""

    def __init__(self, timeline: Timeline, last: int, full: bool = False) -> None:
        self._timeline, self._model, self._last, self._full = timeline, timeline.model, last, full
        self.number = 0
        """The transition that was made last; 0 at the start."""
        self.fault: StepError | None = None
        """The fault in the model, once the run has met it."""
        self._is_at_fault = False
        # A letter stands for the first command that begins with it.
        self._commands: dict[str, Callable[[str], str]] = {
            "next": lambda count: self.go_to(self.number + _count(count or "1")),
            "back": lambda count: self.go_to(max(self.number - _count(count or "1"), 0)),
            "jump": lambda number: self.go_to(_count(number)),
            "time": self._go_to_time,
            "run": self._run_until,
            "draw": self._dictate_draws,
            "event": self._dictate_event,
            "undo": lambda _: self._undo(),
            "why": lambda _: self._why(),
            "state": lambda _: self._world(),
            "table": lambda _: table_as(self._model, full=self._full).rstrip(),
            "full": lambda _: self._toggle_full(),
            "help": lambda _: HELP,
        }

    def answer(self, line: str) -> str:
        word, _, argument = line.strip().partition(" ")
        word = {"": "next", "?": "help"}.get(word, word.lower())
        if word[0].isdigit():
            word, argument = "jump", word
        name = next((name for name in self._commands if name.startswith(word)), None)
        if name is None:
            return f"There is no command {word!r}. {suggest(word, [*self._commands, 'quit'])}"
        try:
            return self._commands[name](argument.strip())
        except InputError as error:
            return str(error)

    def go_to(self, number: int) -> str:
        try:
            reached = self._timeline.world_after(min(number, self._last)).steps
        except StepError as fault:
            return self._meet(fault)
        was_here, self.number, self._is_at_fault = self.number == reached, reached, False
        if reached == number:
            return self._here()
        end = f"The {'trace' if reached == self._last else 'run'} ends here, after #{reached}."
        return end if was_here else f"{self._here()}\n{end}"

    def _meet(self, fault: StepError) -> str:
        lead_up = [] if self.number == fault.world.steps else [self.go_to(fault.world.steps)]
        self.fault, self._is_at_fault = fault, True
        return "\n".join([*lead_up, f"#{self.number + 1} fails. {fault.problem}", self._why()])

    def _transition(self) -> Transition | None:
        return self._timeline.transition(self.number) if self.number else None

    def _here(self) -> str:
        transition = self._transition()
        return transition_text(self._model, transition, self._full) if transition else self._world()

    def _world(self) -> str:
        return world_text(self._model, self._timeline.world_after(self.number), self._full)

    def _why(self) -> str:
        if self.fault and self._is_at_fault:
            _, event = next_event(self._timeline.world_after(self.number))
            return why_text(self._model, event, self.fault.world)
        if transition := self._transition():
            return why_text(self._model, transition.event, transition.seen)
        return "No event has fired yet. Press Enter for the first."

    def _toggle_full(self) -> str:
        self._full = not self._full
        return f"Bookkeeping is {'shown' if self._full else 'hidden'}.\n{self._here()}"

    def _dictate_draws(self, text: str) -> str:
        name, *words = re.split(r"[\s=,]+", text)
        values = [_number(word.replace("never", "inf"), "d service 2.5") for word in words or [""]]
        self._branch({name: values}, None)
        said = f"{len(values)} draws of {name} are" if values[1:] else f"draw of {name} is"
        return f"The next {said} {', '.join(map(show, values))}. Press Enter to go on."

    def _dictate_event(self, event: str) -> str:
        self._branch({}, event)
        return self.go_to(self.number + 1)

    def _branch(self, draws: Draws, event: str | None) -> None:
        self._timeline = self._timeline.branch(self.number, draws, event)

    def _undo(self) -> str:
        if (parent := self._timeline.parent) is None:
            return "Nothing has been dictated."
        number, self._timeline = min(self.number, self._timeline.first.steps), parent
        return f"Back on the run as it was.\n{self.go_to(number)}"

    def _go_to_time(self, text: str) -> str:
        time = checked_time("The time", _number(text, "t 12.5"))
        try:
            return self.go_to(self._timeline.count_before(time) + 1)
        except StepError as fault:
            return self._meet(fault)

    def _run_until(self, name: str) -> str:
        rules = self._rules_called(name)
        end = min(self.number + LONGEST_SEARCH, self._last)
        for number in range(self.number + 1, end + 1):
            try:
                transition = self._timeline.transition(number)
            except StepError as fault:
                return self._meet(fault)
            if transition is None:
                return f"{name} does not fire again: the run ends after #{number - 1}."
            if transition.rule in rules:
                return self.go_to(number)
        further = f" To look further, type j {end} and run again." * (end < self._last)
        return f"{name} does not fire from here up to #{end}.{further}"

    def _rules_called(self, name: str) -> list[Rule]:
        if not name:
            raise InputError(f"Say which rule, as in: r 1, or r {self._model.rules[0].name}")
        is_event = name in inside.kinds(self._model.Events)
        return rules_of_event(self._model, name) if is_event else rules_called(self._model, name)


def _number(text: str, example: str) -> float:
    try:
        return float(text.lstrip("#"))
    except ValueError:
        given = f", not {text!r}" if text else ""
        raise InputError(f"Give a number{given}, as in: {example}") from None


def _count(text: str) -> int:
    return checked_count("The number", _number(text.replace(",", ""), "j 100"))
