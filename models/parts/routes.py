"""Routes: how a part picks the next one. Each `send`s a customer, and lists its possible `ends`."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import transitions as tt

from .customer import NONE
from .fields import Fields, W, items
from .settings import check_classes

End = tuple[str | None, int | None, str]
"""The next part, or None for the way out; the next step of an itinerary, if set; and a label."""


@dataclass(frozen=True, init=False)
class _Among:
    names: tuple[str, ...]

    def __init__(self, *names: Any) -> None:
        is_list = len(names) == 1 and isinstance(names[0], list | tuple)
        object.__setattr__(self, "names", tuple(names[0] if is_list else names))
        if len(self.names) < 2 or not all(isinstance(name, str) for name in self.names):
            raise tt.ModelError(f'{type(self).__name__} takes two or more names, as in ("a", "b").')


class Shortest(_Among):
    """A route to the station that has the fewest customers. A tie goes to the first named."""


class InTurn(_Among):
    """A route to each of these parts in turn."""


@dataclass(frozen=True, init=False)
class Chosen:
    """A route that `choose(w, customer)` picks, by returning one of `routes`.

    The function sees the whole network, as in `w.state.doctor.present` and `w.now`.
    """

    choose: Callable[[W, Any], Any]
    routes: tuple[Any, ...]

    def __init__(self, choose: Callable[[W, Any], Any], *routes: Any) -> None:
        if not (callable(choose) and routes):
            raise tt.ModelError('Chosen takes a function and its answers: Chosen(pick, "a", "b").')
        vars(self).update(choose=choose, routes=routes)


class Route:
    def ends(self, customer_class: int) -> Iterator[End]:
        raise NotImplementedError

    def send(self, w: W, customer: Any) -> W:
        raise NotImplementedError


class Direct(Route):
    def __init__(self, part: Any, target: str | None) -> None:
        self.plan, self.target = part.plan, part.plan.checked_target(target)
        self.outcome = part.leaves_as

    def ends(self, customer_class: int) -> Iterator[End]:
        yield self.target, None, ""

    def send(self, w: W, customer: Any) -> W:
        world: W = self.plan.deliver(w, customer, self.target, self.outcome)
        return world


class Chances:
    """Options with a probability each, which are parameters. The `rest` takes what they leave.

    If they add up to 1 the last is the rest, so that each of the others can be set alone.
    """

    def __init__(self, params: Fields, name: str, given: Mapping[Any, Any], rest: Any) -> None:
        if not all(isinstance(p, Real) and 0 <= float(p) <= 1 for p in given.values()):
            raise ValueError(f"Each probability in {name} must lie between 0 and 1.")
        chances = dict(given)
        if math.isclose(sum(given.values()), 1):
            rest, _ = chances.popitem()
        self.options, self.name = (*chances, rest), params.unused(name)
        self.shares = (*chances.values(), 1 - sum(chances.values()))
        each = Fields()
        for place, (option, share) in enumerate(chances.items(), 1):
            field = option if isinstance(option, str) else f"option{place}"
            each.param(field, float, share, "probability", low=0, high=1)
        self.stream = each.unused("choice")
        each.derive(self.stream, tt.Distribution, _choice)
        each.checks.append(_check_total)
        if chances:
            params.nest(self.name, each, "probabilities")

    def draw(self, w: W) -> Any:
        if len(self.options) == 1:
            return 0, w
        return w.draw(getattr(getattr(w.params, self.name), self.stream))


def _choice(chances: Any) -> tt.Distribution:
    shares = [share for _, share in items(chances)]
    rest = 1 - sum(shares)
    return tt.Choice(weights=[*shares, rest if rest > 1e-12 else 0.0])


def _check_total(chances: Any) -> None:
    if (total := sum(share for _, share in items(chances))) > 1 + 1e-9:
        raise ValueError(f"The probabilities add up to {total:g}, which is more than 1.")


class ByChance(Route):
    def __init__(self, part: Any, name: str, given: Mapping[Any, Any], then: int) -> None:
        routes = {option: route_of(part, name + "_then", option, then) for option in (*given, None)}
        self.chances = Chances(part.params, name, given, rest=None)
        self.routes = tuple(routes[option] for option in self.chances.options)

    def ends(self, customer_class: int) -> Iterator[End]:
        for route, share in zip(self.routes, self.chances.shares, strict=True):
            yield from _labelled(f"{share:.3g}", route.ends(customer_class))

    def send(self, w: W, customer: Any) -> W:
        drawn, w = self.chances.draw(w)
        return _send_by(w, customer, self.routes, drawn)


class ByClass(Route):
    """A class that is not named leaves."""

    def __init__(self, part: Any, name: str, given: Mapping[Any, Any], then: int) -> None:
        self.classes = part.plan.classes
        check_classes(name, given, self.classes)
        self.routes = tuple(route_of(part, f"{name}_{c}", given.get(c), then) for c in self.classes)

    def ends(self, customer_class: int) -> Iterator[End]:
        ends = self.routes[customer_class].ends(customer_class)
        return _labelled(self.classes[customer_class], ends)

    def send(self, w: W, customer: Any) -> W:
        return _send_by(w, customer, self.routes, customer.customer_class)


class ToShortest(Route):
    def __init__(self, part: Any, given: Shortest) -> None:
        self.plan, self.names = part.plan, given.names
        self.routes = tuple(Direct(part, name) for name in self.names)
        for name in (name for name in self.names if not self.plan.has_queue(name)):
            raise ValueError(f"Shortest compares queues, and {name} has none.")

    def ends(self, customer_class: int) -> Iterator[End]:
        return ((name, None, "shortest") for name in self.names)

    def send(self, w: W, customer: Any) -> W:
        counts = tuple(tt.within(w, name, self.plan.tables[name].crowd) for name in self.names)
        for place, route in enumerate(self.routes[:-1]):
            is_least = True
            for later in counts[place + 1 :]:
                is_least &= counts[place] <= later
            if is_least:
                return route.send(w, customer)
        return self.routes[-1].send(w, customer)


class ToEach(Route):
    def __init__(self, part: Any, given: InTurn) -> None:
        self.routes = tuple(Direct(part, name) for name in given.names)
        self.field = part.state.unused("turn_of")
        part.state.add(self.field, int, 0)

    def ends(self, customer_class: int) -> Iterator[End]:
        return ((route.target, None, "in turn") for route in self.routes)

    def send(self, w: W, customer: Any) -> W:
        turn = getattr(w.state, self.field)
        w = w.with_state(**{self.field: (turn + 1) % len(self.routes)})
        return _send_by(w, customer, self.routes, turn)


class ByFunction(Route):
    def __init__(self, part: Any, name: str, given: Chosen, then: int) -> None:
        self.given = given
        self.routes = tuple(route_of(part, name, option, then) for option in given.routes)

    def ends(self, customer_class: int) -> Iterator[End]:
        return _labelled("if chosen", (e for r in self.routes for e in r.ends(customer_class)))

    def send(self, w: W, customer: Any) -> W:
        answer = tt.within(w, "", self.given.choose, customer)
        for option, route in zip(self.given.routes, self.routes, strict=True):
            if answer == option:
                return route.send(w, customer)
        raise tt.ModelError(f"The route {answer!r} is none of those that Chosen was given.")


class Step(Route):
    """A step of an itinerary. Whichever part the customer is at, it runs in that which named it."""

    def __init__(self, part: Any, name: str, steps: Sequence[Any], then: int) -> None:
        self.owner, self.after = part.name, then
        if len(steps) > 1:
            rest = Step(part, name, steps[1:], then)
            self.after = len(part.plan.steps)
            part.plan.steps.append(rest)
        self.route = route_of(part, name, steps[0], self.after)

    def ends(self, customer_class: int) -> Iterator[End]:
        for target, step, label in self.route.ends(customer_class):
            yield target, self.after if step is None else step, label

    def send(self, w: W, customer: Any) -> W:
        world: W = tt.within(w, self.owner, self.route.send, customer.replace(step=self.after))
        return world


def route_of(part: Any, name: str, given: Any, then: int = NONE) -> Route:
    """Return the route that a keyword gives. `then` is the step that follows an itinerary in it."""
    if given is None or isinstance(given, str):
        return Direct(part, given)
    if isinstance(given, Shortest):
        return ToShortest(part, given)
    if isinstance(given, InTurn):
        return ToEach(part, given)
    if isinstance(given, Chosen):
        return ByFunction(part, name, given, then)
    if isinstance(given, list | tuple) and given:
        if len(given) == 1:
            return route_of(part, name, given[0], then)
        return Step(part, name, given, then)
    if isinstance(given, Mapping):
        if all(isinstance(value, Real) for value in given.values()):
            return ByChance(part, name, given, then)
        return ByClass(part, name, given, then)
    raise ValueError(
        f"{name} cannot be {given!r:.40}. Give a part's name, a dict of names and probabilities, a "
        "dict of classes and routes, a list to visit in order, Shortest, InTurn or Chosen."
    )


def _labelled(first: str, ends: Iterator[End]) -> Iterator[End]:
    return ((target, step, f"{first} {label}".strip()) for target, step, label in ends)


def _send_by(w: W, customer: Any, routes: Sequence[Route], index: float) -> W:
    for place, route in enumerate(routes[:-1]):
        if index == place:
            return route.send(w, customer)
    return routes[-1].send(w, customer)
