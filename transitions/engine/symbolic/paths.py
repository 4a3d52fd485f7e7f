"""Finding every path through a function, by running it again down both sides of each `bool()`."""

import dis
import sys
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from types import CodeType, TracebackType
from typing import Any, NoReturn, TypeVar

from transitions.engine.faults import is_users
from transitions.engine.symbolic.expr import Branch, Expr, Fault, Leaf, Tree
from transitions.engine.symbolic.facts import Facts
from transitions.errors import DefinitionError

T = TypeVar("T")

MAX_PATHS = 5_000
MAX_DECISIONS = 150


class Untraceable(BaseException):
    """A function does what symbols cannot follow. No `except Exception` may hide this."""


class Discarded(DefinitionError):
    """A new world or collection was made and not kept."""


class Unshadowed(BaseException):
    """A built-in such as `len` met a symbol, in a module where it has no stand-in yet."""

    def __init__(self, namespace: dict[str, Any]) -> None:
        self.namespace = namespace


@dataclass
class Session:
    """What the runs of one function share."""

    sample: Any
    """A real world, from which to take the lengths of loops that are unrolled; or None."""
    unshadowed: Callable[[dict[str, Any]], bool]
    tabulate: Callable[[Any, Any], Any]
    paths: int = 0


@dataclass
class Path:
    """One run of a function, along given choices and then down the true side of each new one."""

    session: Session
    name: str
    given: list[bool]
    facts: Facts
    taken: list[tuple[Expr, bool]] = field(default_factory=list)
    assumed: set[Expr] = field(default_factory=set)
    locals: int = 0


CURRENT: ContextVar[Path] = ContextVar("path")


def decide(condition: Expr) -> bool:
    """Answer for the current path whether a condition holds."""
    if condition.op == "const":
        return bool(condition.args[0])
    if condition.op == "not":
        return not decide(condition.args[0])
    path = CURRENT.get(None)
    if path is None:
        raise DefinitionError("A rule kept a value outside its world. Keep it in the state.")
    if (answer := path.facts.answer(condition)) is None:
        depth = len(path.taken)
        if depth >= MAX_DECISIONS:
            raise Untraceable(
                "it loops for as long as a value says. Use sum, min, max, any, all, next, map or "
                "filter over a collection, or an event with no delay for each round"
            )
        answer = path.given[depth] if depth < len(path.given) else True
        path.taken.append((condition, answer))
        path.facts.learn(condition, answer)
    return answer


def assume(condition: Expr) -> None:
    """Go on as if a condition holds. The other side is a fault, and is not run."""
    CURRENT.get().assumed.add(condition)
    decide(condition)


def fresh_name() -> str:
    """Name a loop's variable, in the same way each time that a path is run."""
    path = CURRENT.get()
    path.locals += 1
    return f"{path.name}_{path.locals}"


def ask_for_stand_ins(depth: int = 2) -> None:
    """From a special method that a built-in called: start again if that has no stand-in yet."""
    caller = sys._getframe(depth).f_globals
    path = CURRENT.get(None)
    if path and path.session.unshadowed(caller):
        raise Unshadowed(caller)


def refuse(reason: str) -> NoReturn:
    ask_for_stand_ins(3)
    raise Untraceable(reason)


def refuse_discarding(method: str) -> None:
    """From a method that returns a changed copy: fail if its caller throws that away."""
    caller = sys._getframe(2)
    after = (i for i in instructions(caller.f_code) if i.offset > caller.f_lasti)
    if is_users(caller.f_code.co_filename) and next(after).opname == "POP_TOP":
        raise Discarded(
            f"The result of {method}(...) is thrown away, so the call does nothing. "
            "Nothing changes in place: keep what it returns, as in `w = w.schedule(...)` or "
            "`w = w.with_state(queue=w.state.queue.push(job))`."
        )


@cache
def instructions(code: CodeType) -> tuple[dis.Instruction, ...]:
    return tuple(dis.get_instructions(code))


def explore(run: Callable[[], T], session: Session | None = None) -> Tree[T]:
    """Return the tree of `run`'s results. Without a session, it is part of the current path."""
    outer = None if session else CURRENT.get()
    session = session or CURRENT.get().session
    name = fresh_name() if outer else "v"

    def tree_below(given: list[bool]) -> Tree[T]:
        session.paths += 1
        if session.paths > MAX_PATHS:
            raise Untraceable(f"it has over {MAX_PATHS:,} paths. Split it into smaller actions")
        path = Path(session, name, given, outer.facts.copy() if outer else Facts())
        tree = _outcome(run, path)
        answers = [answer for _, answer in path.taken]
        for depth in reversed(range(len(given), len(answers))):
            condition, _ = path.taken[depth]
            is_assumed = condition in path.assumed
            other = Fault(RuntimeError()) if is_assumed else tree_below([*answers[:depth], False])
            tree = Branch(condition, tree, other)
        return tree

    return tree_below([])


def _outcome(run: Callable[[], T], path: Path) -> Tree[T]:
    token = CURRENT.set(path)
    try:
        return Leaf(run())
    except DefinitionError as error:
        return Fault(error)
    except (Untraceable, TypeError, AttributeError, RecursionError) as error:
        if _is_wording_an_error(error.__traceback__, isinstance(error, Untraceable)):
            return Fault(error)
        if isinstance(error, Untraceable):
            raise
        # These are as likely to come from a symbol's limits as from the model.
        reason = Untraceable(f"{type(error).__name__}: {error}")
        raise reason.with_traceback(error.__traceback__) from None
    except Exception as error:
        return Fault(error)
    finally:
        CURRENT.reset(token)


def _is_wording_an_error(traceback: TracebackType | None, ours: bool) -> bool:
    """Tell whether the trouble lies in the message of a `raise`, which need not be traced."""
    while traceback:
        if traceback.tb_next or not ours:
            for instruction in instructions(traceback.tb_frame.f_code):
                if instruction.offset >= traceback.tb_lasti:
                    if instruction.opname == "RAISE_VARARGS":
                        return True
                    if instruction.opname.startswith(
                        ("POP_JUMP", "JUMP", "RETURN", "FOR", "YIELD")
                    ):
                        break
        traceback = traceback.tb_next
    return False
