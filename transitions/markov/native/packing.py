"""The code that packs a world's cells into a key, and unpacks them."""

from transitions.engine.native.emit import F64, I64, Value
from transitions.engine.native.layout import scalar_type
from transitions.markov.analysis.flow import ITEM, LAST_ID, Node, kind_at, parts_of, paths_in
from transitions.markov.analysis.needs import node_of
from transitions.markov.native import keys, slots
from transitions.markov.native.evaluate import Frame
from transitions.markov.native.memory import (
    CONTEXT,
    HEADER,
    Machine,
    Words,
    from_whole,
    real,
    sort_pairs,
    whole,
    word_of,
)


def _below(node: Node, name: str) -> Node:
    return node[0], (*node[1], name)


class Packer:
    def __init__(self, m: Machine, frame: Frame) -> None:
        self.m, self.frame, self.needs = m, frame, frame.needs

    def _fields(self, node: Node) -> list[tuple[int, Node]]:
        """Return the parts of a record that are needed, each with its place."""
        parts = enumerate(_below(node, name) for name in parts_of(kind_at(node)))
        return [(place, part) for place, part in parts if self.needs.wants(*part)]

    def pack(self, word: Value, node: Node) -> None:
        m, kind = self.m, kind_at(node)
        if ITEM in (parts := parts_of(kind)):
            self._pack_items(Words(word), node, LAST_ID in parts)
        elif paths_in(kind) != [()]:
            for place, part in self._fields(node):
                self.pack(Words(word)[place], part)
        elif (keeping := self.needs.keeping(node)) is not None:
            slots.note(m, word, keeping)
        elif scalar_type(kind) == F64:
            keys.put_real(m, real(word))
        else:
            keys.put(m, keys.small(whole(word)))

    def _pack_items(self, items: Words, node: Node, is_agenda: bool) -> None:
        m, size, item = self.m, items[0], _below(node, ITEM)
        keys.put(m, size)
        if self.needs.wants(*_below(node, LAST_ID)):
            self.pack(items[1], _below(node, LAST_ID))
        if not self.needs.wants(*item):
            return
        if not is_agenda:
            with m.code.count(size) as index:
                self.pack(items[index + HEADER], item)
            return
        pairs = Words(m.take("arena", size * 2))
        with m.code.count(size) as index:
            entry = items[index + HEADER]
            pairs[index * 2], pairs[index * 2 + 1] = self._trait(entry, item), entry
        sort_pairs(m, pairs.address, size)
        with m.code.count(size) as index:
            self.pack(pairs[index * 2 + 1], item)

    def _trait(self, word: Value, node: Node) -> Value:
        """Add up the names in a value, in the upper half, and mix all the rest into the lower."""
        kind = kind_at(node)
        total: Value = self.m.code.value(0, I64)
        if ITEM in parts_of(kind):
            return Words(word)[0]
        if paths_in(kind) != [()]:
            for place, part in self._fields(node):
                trait = self._trait(Words(word)[place], part)
                total += (trait & -(2**32)) | (keys.mix(trait & 0xFFFFFFFF, place) >> 40)
            return total
        if (keeping := self.needs.keeping(node)) is None:
            return keys.mix(word >> 32, word) >> 40
        return slots.trait(self.m, word, keeping)

    def unpack(self, address: Value, node: Node) -> None:
        m, kind, home = self.m, kind_at(node), Words(address)
        if ITEM in (parts := parts_of(kind)):
            size = keys.get(m)
            items = Words(m.take("arena", size + HEADER))
            home[0], items[0] = word_of(items.address), size
            if self.needs.wants(*_below(node, LAST_ID)):
                self.unpack(items.address + 1, _below(node, LAST_ID))
            if self.needs.wants(*_below(node, ITEM)):
                with m.code.count(size) as index:
                    self.unpack(items.address + (index + HEADER), _below(node, ITEM))
        elif paths_in(kind) != [()]:
            home[0] = word_of(record := m.take("arena", len(parts)))
            for place, part in self._fields(node):
                self.unpack(record + place, part)
        elif (keeping := self.needs.keeping(node)) is not None:
            m.append("slots", word_of(address), keeping)
        elif scalar_type(kind) == F64:
            home[0] = word_of(keys.get_real(m))
        else:
            home[0] = from_whole(keys.unfolded(keys.get(m)))


def has_slots(frame: Frame) -> bool:
    needs = frame.needs
    nodes = (node_of(cell, path) for cell in needs.packed for path in paths_in(cell.kind))
    return any(needs.wants(*node) and needs.keeping(node) is not None for node in nodes)


def unpack(m: Machine, frame: Frame) -> None:
    """Make the state numbered `explored` the saved world."""
    m.arena_used = m.slots_used = 0
    m.symbols_used = m.fixed_symbols
    m.cursor = m.keys + keys.state_at(m, m.explored).key
    if frame.needs.rules.goal:
        m.is_stopped = keys.get(m)
    for cell in frame.needs.packed:
        saved = m.address + (frame.saved + frame.offsets[cell] - len(CONTEXT))
        Packer(m, frame).unpack(saved, node_of(cell))
    if has_slots(frame):
        slots.read_slots(m)
