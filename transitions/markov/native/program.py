"""The explorer of one table, in machine code: breadth first, jump by jump, outcome by outcome."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from transitions.engine.native.emit import F64, I64, PTR, Module, Value
from transitions.engine.symbolic.expr import Expr, field
from transitions.markov.analysis.flow import ITEM, parts_of
from transitions.markov.analysis.needs import node_of
from transitions.markov.analysis.rules import Event, Step
from transitions.markov.channels import STOPPED, Counter, Gauge
from transitions.markov.native import forms, keys, packing, slots
from transitions.markov.native.evaluate import Frame, Site, spliced
from transitions.markov.native.forms import Form, is_form
from transitions.markov.native.memory import (
    CONTEXT,
    HEADER,
    Machine,
    Trouble,
    Words,
    paired,
    real,
    routine,
    whole,
    word_of,
)
from transitions.table.params import CHOICE
from transitions.table.values.kinds import NEVER

MOST_OUTCOMES, MOST_INSTANTS = 2**20, 20_000
_LONG_CASCADE, _NEGLIGIBLE = 64, 1e-25
"""A cascade of events at one instant is given up once it is so long, and so unlikely."""
_START = -1


def generate(frame: Frame) -> str:
    """Return a module with the functions `begin`, `explore`, `recall` and `rehash`."""
    module, program = Module(), _Program(frame)
    entries: dict[str, Callable[[Machine], object]] = {
        "begin": lambda m: program.jump(m, _START, 0, 1.0),
        "explore": program.explore,
        "recall": program.recall,
        "rehash": keys.rehash,
    }
    for name, write in entries.items():
        write(Machine(module.function(name, [PTR]).arguments[0]))
    return str(module)


@routine
def _is_due(m: Machine, word: Value) -> Value:
    """Tell whether a clock fires at this very instant."""
    m.give_if(~is_form(word), (word.equals(0) & (m.explored < 0)).select(1, 0))
    form = Form(m, word)
    return (form.count.equals(1) & form.is_from_now).select(1, 0)


class _Program:
    def __init__(self, frame: Frame) -> None:
        self.frame, self.needs, self.rules = frame, frame.needs, frame.needs.rules
        self.clocks = [(n, event) for n, event in enumerate(self.rules.events) if event.clock]
        self.has_slots = packing.has_slots(frame)

    def _cell(self, m: Machine, cell: Expr | None, copy: Value | None = None) -> Words:
        """Return a cell of the world that is changing, or of a copy of it."""
        assert cell is not None
        start = m.address + len(CONTEXT) if copy is None else copy
        return Words(start + (self.frame.offsets[cell] - len(CONTEXT)))

    def _restore(self, m: Machine) -> None:
        m.copy(m.address + len(CONTEXT), m.origin, len(self.needs.cells))

    def _plain(self, m: Machine, step: Step) -> Value:
        word = self.frame.run(m, step)
        if (step.result, ()) not in self.needs.loose:
            return word
        self.frame.note_site(m, Site(step, step.result))
        return forms.forced(m, word)

    def recall(self, m: Machine) -> None:
        m.call(("unpack",), partial(packing.unpack, frame=self.frame), traits="noinline")

    def explore(self, m: Machine) -> None:
        with m.code.loop() as go_on_if:
            m.jumps_done, m.links_done, m.credits_done = m.jumps_used, m.links_used, m.credits_used
            is_known = m.explored * len(keys.STATE) < m.states_used
            go_on_if(is_known & (m.explored < m.most_states) & (m.work < m.most_work))
            keys.state_at(m, m.explored).jump = m.jumps_used >> 1
            self.recall(m)
            m.symbols_mark = m.symbols_used
            m.backup = m.take("arena", size := m.symbols_used - m.fixed_symbols)
            m.copy(m.backup, m.symbols + m.fixed_symbols, size)
            m.arena_mark, m.is_sealed, m.weight = m.arena_used, 1, 1.0
            self._restore(m)
            for number, channel in enumerate(self.needs.channels):
                if isinstance(channel, Gauge):
                    self._read_gauge(m, number, channel)
            with m.code.when(m.is_stopped.equals(0)):
                self._leave(m)
            m.explored += 1

    def _read_gauge(self, m: Machine, number: int, gauge: Gauge) -> None:
        level, index, size = self.rules.steps_of(gauge)
        one = word_of(m.code.value(1.0, F64))
        if gauge is STOPPED:
            if self.rules.goal:
                slots.credit(m, number, 0.0, m.is_stopped * one)
        elif size and level:
            with m.code.count(whole(self._plain(m, size))) as m.bin:
                slots.credit(m, number, m.bin.convert("sitofp", F64), self.frame.run(m, level))
        else:
            bin = real(self._plain(m, index)) if index else 0.0
            slots.credit(m, number, bin, self.frame.run(m, level) if level else one)

    def _leave(self, m: Machine) -> None:
        """Follow each event, with its rate, or with that of the phase of each of its clocks."""
        rates = [
            (n, e, real(self._plain(m, e.rate))) for n, e in enumerate(self.rules.events) if e.rate
        ]
        for number, event, rate in rates:
            with m.code.when(~rate.equals(0.0)):
                with m.code.when(~((rate > 0.0) & (rate < NEVER)), rare=True):
                    self.frame.note_site(m, Site(event.rate, event=event.name))
                    m.culprit = rate
                    m.fail(Trouble.RATE)
                self.jump(m, number, 0, rate)
        for number, event in self.clocks:
            with self._times(m, event, m.origin) as (place, time), m.code.when(is_form(time)):
                self.jump(m, number, place, 0.0)

    @contextmanager
    def _times(
        self, m: Machine, event: Event, copy: Value | None = None
    ) -> Iterator[tuple[Value | int, Value]]:
        """Go through the times at which an event is due, with their places in its agenda."""
        word = self._cell(m, event.clock, copy)[0]
        if event.fired:
            with m.code.count(Words(word)[0]) as place:
                yield place, Words(Words(word)[place + HEADER])[0]
        else:
            yield 0, word

    def jump(self, m: Machine, event: int, place: Value | int, rate: Value | float) -> None:
        m.call(("jump",), self._jump, event, place, rate, traits="noinline")

    def _jump(self, m: Machine, event: Value, place: Value, rate: Value) -> None:
        code, outcomes = m.code, m.code.variable(I64, 0)
        m.path_used = m.is_sealed = m.spin = 0
        with code.loop() as go_on_if:
            self._restore(m)
            m.arena_used, m.symbols_used = m.arena_mark, m.symbols_mark
            if self.has_slots:
                m.copy(m.symbols + m.fixed_symbols, m.backup, m.symbols_mark - m.fixed_symbols)
            m.depth, m.weight, m.rule = 0, rate, event * -1 - 1
            m.call(("outcome",), self._outcome, event, place)
            m.is_stopped = 0
            m.work += m.arena_used - m.arena_mark + m.spelling_used + 8
            go_on_if(forms.has_next_outcome(m))
            outcomes.set(outcomes.get() + 1)
            m.fail_if(outcomes.get() > MOST_OUTCOMES, Trouble.OUTCOMES)

    def _outcome(self, m: Machine, event: Value, place: Value) -> None:
        code = m.code
        due, at = code.variable(I64, event), code.variable(I64, place)
        with code.when(event.equals(_START)):
            for step in self.rules.start:
                self._act(m, step)
        for number, each in self.clocks:
            with code.when(event.equals(number)):
                word = self._cell(m, each.clock)[0]
                time = Words(Words(word)[place + HEADER])[0] if each.fired else word
                due.set(_advanced(m, time).equals(0).select(event, _START))
        instants = code.variable(I64, 0)
        with code.loop() as go_on_if:
            for number, each in enumerate(self.rules.events):
                with code.when(due.get().equals(number)):
                    m.call(("fire", number), partial(self._fire, each), at.get())
            if self.rules.goal:
                m.is_stopped = self._plain(m, self.rules.goal).equals(0).select(0, 1)
            due.set(_START)
            for number, each in self.clocks:
                with self._times(m, each) as (index, time), code.when(due.get() < 0):  # noqa: SIM117
                    with code.when(_is_due(m, time) > 0):
                        due.set(number)
                        at.set(index)
            go_on_if((due.get() >= 0) & m.is_stopped.equals(0))
            instants.set(instants.get() + 1)
            m.give_if((instants.get() > _LONG_CASCADE) & (m.weight < _NEGLIGIBLE))
            m.fail_if(instants.get() > MOST_INSTANTS, Trouble.STALLED)
        self._arrive(m)

    def _act(self, m: Machine, step: Step) -> None:
        m.first_draw = m.symbols_used
        if step.result:
            m.spin = self._plain(m, step).equals(0).select(m.spin, 0)
        else:
            self.frame.run(m, step)

    def _fire(self, event: Event, m: Machine, place: Value) -> None:
        code = m.code
        if event.fired:
            agenda = self._cell(m, event.clock)
            m.fired = Words(agenda[0])[place + HEADER]
            agenda[0] = spliced(m, agenda[0], place, 1, 0, 0)
        elif event.clock:
            self._cell(m, event.clock)[0] = word_of(code.value(NEVER, F64))
        if event.looks_ahead:
            m.first_draw = m.symbols_used
            m.spin = forms.drawn(m, CHOICE, 0, 0.0)
        verdicts = [~self._plain(m, row.guard).equals(0) for row in event.rows]
        count = sum((verdict.select(1, 0) for verdict in verdicts), code.value(0, I64))
        with code.when(~count.equals(1), rare=True):
            self.frame.note_site(m, Site(event=event.name))
            m.culprit = count.convert("sitofp", F64)
            m.fail(Trouble.GUARDS)
        for row, verdict in zip(event.rows, verdicts, strict=True):
            with code.when(verdict):
                m.rule = (m.rule < 0).select(self.rules.rows.index(row), m.rule)
                for step in row.actions:
                    self._act(m, step)
        if event.looks_ahead:
            with code.when(~m.spin.equals(0)):
                spin, m.spin = Form(m, m.spin).last, 0
                self.frame.note_site(m, Site(event=event.name))
                m.fail_if(spin.high - spin.low < 1.0, Trouble.UNSPENT)

    def _arrive(self, m: Machine) -> None:
        """Pack the world, and record the jump to it."""
        first_link = m.links_used
        m.spelling_used = m.new_moments = 0
        if self.has_slots:
            slots.begin_slots(m)
        if self.rules.goal:
            keys.put(m, m.is_stopped)
        clocks = {event.clock: event.name for _, event in self.clocks}
        for cell in self.needs.packed:
            if cell in clocks:
                self.frame.note_site(m, Site(event=clocks[cell]))
            packing.Packer(m, self.frame).pack(self._cell(m, cell)[0], node_of(cell))
        if self.has_slots:
            slots.spell_slots(m)
        target = keys.number_of_key(m)
        m.append("jumps", paired(target, m.rule), word_of(m.weight))
        with m.code.count(m.links_used >> 1, first_link >> 1) as link:
            Words(m.links)[link * 2] += keys.state_at(m, target).moment.apply("shl", 32)
        for number, channel in enumerate(self.needs.channels):
            if isinstance(channel, Counter):
                self._count(m, number, channel)

    def _count(self, m: Machine, number: int, counter: Counter) -> None:
        cell = field(self.rules.variables["monitor"], counter.field)
        old, new = self._cell(m, cell, m.before)[0], self._cell(m, cell)[0]

        def credit(bin: Value | float, before: Value, after: Value) -> None:
            with m.code.when(~before.equals(after)):
                if counter.part:
                    before, after = (
                        Words(t)[int(counter.part == "total")] for t in (before, after)
                    )
                slots.credit(m, number, bin, forms.combined(m, after, 1.0, before, -1.0))

        if ITEM not in parts_of(cell.kind):
            return credit(0.0, old, new)
        with m.code.when(~old.equals(new)):
            size = Words(old)[0]
            is_alike = size.equals(Words(new)[0])
            with m.code.count(size) as index:
                bin, before = index.convert("sitofp", F64), Words(old)[index + HEADER]
                m.code.either(
                    is_alike,
                    lambda: credit(bin, before, Words(new)[index + HEADER]),
                    lambda: slots.credit(m, number, bin, word_of(m.code.value(float("nan"), F64))),
                )
        return None


@routine
def _advanced(m: Machine, time: Value) -> Value:
    """End the phase that a clock is in. Return the next, which is 0 if it fires."""
    symbol = Form(m, time).last
    m.weight = forms.phase_of(m, symbol).rate / symbol.scale
    phase = whole(forms.pick(m, symbol.address))
    m.code.either(
        phase.equals(0),
        lambda: forms.bind(symbol, 0.0),
        lambda: forms.enter_phase(m, symbol, phase),
    )
    return phase
