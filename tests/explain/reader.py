"""A reader who takes a printed table at its word, and works out what its cells say."""

import builtins
import math
import re
from enum import Enum
from itertools import accumulate

import transitions as tt
from transitions.explain.table.sheet import Line
from transitions.table.values.collections import Collection


class Items:
    """Gives a collection the `index` of a list, which a table uses for a search's result."""

    def __init__(self, vector):
        self.vector = vector

    def index(self, item):
        return list(self.vector).index(item)


class Names(dict):
    """What each name in a table stands for, in one world."""

    def __init__(self, sheet, world, fired):
        self.world = world
        self.definitions = dict(
            text.replace("'", "_").split(" = ", 1) for text in sheet.definitions
        )
        self.update(vars(math), **vars(builtins))
        self.update(never=math.inf, true=True, false=False, now=world.now, Items=Items)
        self.update(fired=fired, payload=getattr(fired, "payload", None))
        self.update(chance=lambda p: world.chance(p)[0], choose=lambda v: world.choose(v)[0])
        for record in (world.monitor, world.events, world.params, world.state):
            for name, kind in (record._kinds | record._derived).items():
                self[name] = self.drawn(getattr(record, name))
                self.learn(kind)
        self.update(events=world.events, params=world.params, monitor=world.monitor)
        if "gap (from arrival)" in " ".join(sheet.notes):
            self.update(gap=self["arrival"], arrival=world.events.arrival)
        for name in self.definitions:
            self.pop(name, None)

    def learn(self, kind):
        self[kind.type.__name__] = kind.type
        if issubclass(kind.type, Enum):
            self.update(kind.type.__members__)
        for inner in [kind.item] if kind.item else kind.fields.values():
            self.learn(inner)

    def drawn(self, value):
        if isinstance(value, tt.Distribution):
            return self.world._next(value)[0]
        if isinstance(value, tt.Vector) and value and isinstance(value[0], tt.Distribution):
            return [self.drawn(item) for item in value]
        return value

    def __missing__(self, name):
        return self.value(self.definitions[name])

    def value(self, text):
        return eval(re.sub(r"(\w+)\.index\(", r"Items(\1).index(", text.replace("'", "_")), self)


def chosen_lines(names, cell):
    """Yield the lines of a cell whose conditions hold."""
    answers, skipping = {}, None
    for line in cell:
        if line.is_aside or (skipping is not None and line.depth > skipping):
            continue
        skipping = None
        if line.text.endswith(":"):
            word, _, test = line.text[:-1].partition(" ")
            is_settled = word != "if" and answers[line.depth]
            answer = not is_settled and (word == "else" or names.value(test))
            answers[line.depth] = is_settled or answer
            skipping = None if answer else line.depth
        else:
            yield line.text


def written(names, owner, place, value):
    """Return `owner` with a new value at a place such as `.stations[n].present`."""
    if not place:
        if isinstance(value, list) and isinstance(owner, Collection):
            return type(owner)(value)
        return type(owner)(value) if type(owner) in (int, float) else value
    if place[0] == ".":
        name = re.match(r"\.(\w+)", place)[1]
        inner = written(names, getattr(owner, name), place[len(name) + 1 :], value)
        return owner.replace(**{name: inner})
    end = list(accumulate((c == "[") - (c == "]") for c in place)).index(0)
    index = names.value(place[1:end])
    return owner.set(index, written(names, owner[index], place[end + 1 :], value))


def obeyed(names, world, part, text):
    if found := re.fullmatch(r"(\w+) at (.*?)(?: with (.*))?", text):
        payload = names.value(found[3] or "None")
        return world.schedule_at(**{found[1]: names.value(found[2])}, payload=payload)
    if found := re.fullmatch(r"(\w+)\.cancel\((.*)\)", text):
        return world.cancel(found[1], names.value(found[2]))
    text = re.sub(r"^(.*?) ([-+])= (.*)", r"\1 = \1 \2 (\3)", text)
    place, is_assignment, formula = text.partition(" = ")
    if not is_assignment:
        depths = list(accumulate((c == "[") - (c == "]") for c in text))
        ends = (m.start() for m in re.finditer(r" [-+] |\.(push|pop|add)\(", text))
        place = text[: next(end for end in ends if not depths[end])]
        formula = f"monitor.{text}" if part == "monitor" else text
    record = written(names, getattr(world, part), f".{place}", names.value(formula))
    return world._with(**{part: record})


def _fired(transition):
    pending = getattr(transition.seen.events, transition.event)
    return pending.fired if isinstance(pending, tt.Agenda) else None


def rules_that_hold(model, sheet, transition):
    names = Names(sheet, transition.seen, _fired(transition))
    rows = (row for row in sheet.rows if row.event == transition.event)
    return [model.rules[row.number - 1] for row in rows if names.value(row.test or "true")]


def _looked_up(sheet, cells):
    """Follow a reference such as "enter, as in rule 1"."""
    for line in (line for cell in cells for line in cell):
        if found := re.fullmatch(r"(\w+), as in rule (\d+)", line.text):
            label = Line(f"# {found[1]}", is_aside=True)
            steps = sheet.rows[int(found[2]) - 1].steps
            return next(step for step in steps if any(label in cell for cell in step))
    return cells


def has_a_while(model, sheet, transition):
    """This reader keeps no variables of its own, which such a loop needs."""
    steps = sheet.rows[model.rules.index(transition.rule)].steps
    return any(line.text.startswith("while") for cells in steps for cell in cells for line in cell)


def world_after(model, sheet, transition):
    """Apply the cells of the rule that fired. Each distribution must be drawn from once at most."""
    world = earlier = transition.seen
    for cells in sheet.rows[model.rules.index(transition.rule)].steps:
        cells = _looked_up(sheet, cells)
        names = Names(sheet, world, _fired(transition))
        names["old"], earlier = earlier.state, world
        for title, cell in zip(sheet.titles, cells, strict=True):
            for text in chosen_lines(names, cell) if title != "rate" else ():
                world = obeyed(names, world, title.removeprefix("next "), text)
    return world
