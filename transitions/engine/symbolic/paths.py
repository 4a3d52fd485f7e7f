"""Finding every path through a function, by running it again down both sides of each decision."""

from collections.abc import Callable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

from transitions.engine.symbolic.expr import Expr, negation
from transitions.engine.symbolic.facts import Facts
from transitions.engine.symbolic.memory import Memory
from transitions.engine.symbolic.trees import Branch, Fault, Leaf, Tree
from transitions.errors import DefinitionError
from transitions.table.values.kinds import BOOL

T = TypeVar("T")
Step = Callable[[Tree[Any]], Tree[Any]]
"""Puts what has happened on a path in front of the tree that follows."""


class Placed(BaseException):
    """No `except Exception` may hide these. `place` is the user's line, once that is known."""

    place = ""


class Untraceable(Placed):
    """A function does something that is not known to compile exactly."""


class Overgrown(Untraceable):
    """A function has too many paths, or too many steps, for the present style of tracing."""


class Halt(Placed):
    """A path ends in a fault."""

    def __init__(self, error: BaseException) -> None:
        self.error = error


class Raised(Halt):
    """The traced function raises `error`, which its own handlers may catch."""


def unusable(reason: str, *operands: Any) -> Placed:
    """Return what to raise for operands of the wrong type.

    A None among them ends this path alone, since it mostly comes from one that no run takes: an
    `elif` with no `else`, or a field that some other rule has set.
    """
    if any(operand is None for operand in operands):
        return Halt(TypeError(reason))
    return Untraceable(reason)


@dataclass(frozen=True)
class Style:
    """How to trace. Few paths make the quickest code if they stay apart, and short loops if they
    are written out; but only joined branches and real loops keep large functions small."""

    joins: bool
    longest_unrolled: float
    most_decisions: int
    most_paths: int
    most_steps: int


@dataclass
class Session:
    """What the runs of one function share."""

    style: Style
    call: Callable[..., Any]
    """Interprets a function of the user's."""
    event: str | None = None
    streams: tuple[Expr, ...] = ()
    """The distributions that have a place of their own in the parameters."""
    sample: Any = None
    """A real world, from which to take the lengths of loops that must be unrolled."""
    lints: bool = False
    """Whether to look for mistakes."""
    is_lenient: bool = False
    """Whether to go on past what is untraceable, which serves only to find mistakes."""
    stand_ins: Mapping[int, Any] = field(default_factory=dict)
    """What to run in place of some built-ins, by their ids."""
    memory: Memory = field(default_factory=Memory)
    instructions: int = 0
    files: set[str] = field(default_factory=set)
    """Those of the functions that have been interpreted."""
    has_read_fired: bool = False
    has_rolled: bool = False
    constants: dict[int, Any] = field(default_factory=dict)


@dataclass
class Path:
    """One run of a function, along given answers and then down the true side of each new one."""

    session: Session
    name: str
    given: list[bool]
    memory: dict[Any, Any]
    """What earlier runs of the same function have worked out."""
    facts: Facts = field(default_factory=Facts)
    reads: tuple[Expr, ...] = ()
    skipped: tuple[str, ...] = ()
    has_handlers: bool = False
    """Whether any function so far has a `try`, which might catch an error."""
    answers: list[bool] = field(default_factory=list)
    steps: list[Expr | Step] = field(default_factory=list)
    names: int = 0

    def once(self, compute: Callable[[str], T]) -> T:
        """Return what `compute` makes of a new name, without doing it again on each run."""
        key = (name := fresh_name()), *self.answers
        if key not in self.memory:
            names = self.names
            self.memory[key] = compute(name)
            self.names = names
        known: T = self.memory[key]
        return known


CURRENT: ContextVar[Path] = ContextVar("path")


def decide(condition: Expr) -> bool:
    """Answer for the current path whether a condition holds."""
    if condition.op == "const":
        return bool(condition.args[0])
    if condition.op == "not":
        return not decide(condition.args[0])
    path = CURRENT.get()
    if (answer := path.facts.answer(condition)) is None:
        depth = len(path.answers)
        if depth >= path.session.style.most_decisions:
            raise Overgrown("it makes too many decisions in a row. Split it into smaller actions")
        answer = path.given[depth] if depth < len(path.given) else True
        path.answers.append(answer)
        path.steps.append(condition)
        path.facts.learn(condition, answer)
    return answer


def assume(condition: Expr, error: type[Exception] = ArithmeticError) -> None:
    """Go on as if a condition holds. Where it does not, the reference engine takes the step."""
    holds, path, fault = condition.op != "not", CURRENT.get(), Fault(error())
    test = condition if holds else negation(condition)
    known = test.args[0] if test.op == "const" else path.facts.answer(test)
    if known is None:
        path.steps.append(lambda rest: Branch(test, *((rest, fault) if holds else (fault, rest))))
        path.facts.learn(test, holds)
    elif known != holds:
        raise Halt(fault.error)


def require(condition: Expr, error: type[Exception]) -> None:
    """Raise an error where a condition fails. If nothing can catch it, that side is not run."""
    if not CURRENT.get().has_handlers:
        assume(condition, error)
    elif not decide(condition):
        raise Raised(error())


def forced(expr: Expr) -> Expr:
    """Have an expression computed here and now, whether or not its value is used."""
    if expr.op != "const":
        assume(Expr("ran", BOOL, expr))
    return expr


def read(expr: Expr) -> Expr:
    """Note a look into a collection that is safe on this path."""
    if path := CURRENT.get(None):
        path.reads += (expr,)
    return expr


def note(read: Callable[..., Any], owner: Any, *names: str) -> None:
    """Note that the trace depends on `read(owner, *names)`, which lies outside the world."""
    if path := CURRENT.get(None):
        path.session.memory.note(read, owner, *names)


def fresh_name() -> str:
    """Name something new, in the same way each time that a path is run."""
    path = CURRENT.get()
    path.names += 1
    return f"{path.name}.{path.names}"


def explore(run: Callable[[], T], name: str, session: Session | None = None) -> Tree[T]:
    """Return the tree of `run`'s results. Without a session, it is part of the current path."""
    outer = Path(session, name, [], {}) if session else CURRENT.get()
    memory: dict[Any, Any] = {}
    count = 0

    def tree_below(given: list[bool]) -> Tree[T]:
        nonlocal count
        inherited = outer.facts.copy(), outer.reads, outer.skipped, outer.has_handlers
        path = Path(outer.session, name, given, memory, *inherited)
        tree = _outcome(run, path)
        count += isinstance(tree, Leaf)
        if count > outer.session.style.most_paths:
            raise Overgrown("it has too many paths. Split it into smaller actions")
        answers = path.answers
        for step in reversed(path.steps):
            if not isinstance(step, Expr):
                tree = step(tree)
            elif len(answers) == len(given):
                break
            else:
                answers = answers[:-1]
                tree = Branch(step, tree, tree_below([*answers, False]))
        return tree

    return tree_below([])


def _outcome(run: Callable[[], T], path: Path) -> Tree[T]:
    token = CURRENT.set(path)
    try:
        return Leaf(run())
    except Halt as halt:
        return Fault(halt.error, halt.place)
    except DefinitionError as error:
        return Fault(error)
    finally:
        CURRENT.reset(token)
