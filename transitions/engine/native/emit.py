"""Writing LLVM's assembly language with Python's operators and `with` blocks."""

import struct
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

F64, I64, BIT, PTR = "double", "i64", "i1", "ptr"
FOUR = "<4 x i64>"

_UNLIKELY, _SIZE_RANGE, _ALIAS_ROOT, _INTERLEAVED = "!0", "!1", "!2", "!3"
_WEIGHTS = {True: f", !prof {_UNLIKELY}", False: ""}
_FOUR_AT_ONCE = '!{!"llvm.loop.interleave.count", i32 4}'


class Value:
    """A value in a function that is being written. Its operators add instructions."""

    def __init__(self, code: "Function", type: str, text: str) -> None:
        self.code, self.type, self.text = code, type, text

    def __str__(self) -> str:
        return f"{self.type} {self.text}"

    def apply(self, instruction: str, other: Any, result: str | None = None) -> "Value":
        operand = self.code.value(other, self.type)
        return self.code.emit(result or self.type, f"{instruction} {self}, {operand.text}")

    def _arithmetic(self, name: str, other: Any) -> "Value":
        return self.apply(f"f{name}" if self.type == F64 else name, other)

    def _compare(self, on_floats: str, on_ints: str, other: Any) -> "Value":
        return self.apply(
            f"fcmp {on_floats}" if self.type == F64 else f"icmp {on_ints}", other, BIT
        )

    def __add__(self, other: Any) -> "Value":
        """Add numbers, or move a pointer by a number of 8-byte slots."""
        if self.type == PTR:
            return self.code.emit(PTR, f"getelementptr i64, {self}, {self.code.value(other, I64)}")
        return self._arithmetic("add", other)

    def __sub__(self, other: Any) -> "Value":
        return self._arithmetic("sub", other)

    def __mul__(self, other: Any) -> "Value":
        return self._arithmetic("mul", other)

    def __truediv__(self, other: Any) -> "Value":
        return self.apply("fdiv", other)

    def __and__(self, other: Any) -> "Value":
        return self.apply("and", other)

    def __or__(self, other: Any) -> "Value":
        return self.apply("or", other)

    def __xor__(self, other: Any) -> "Value":
        return self.apply("xor", other)

    def __invert__(self) -> "Value":
        return self.apply("xor", True)

    def __rshift__(self, other: Any) -> "Value":
        return self.apply("lshr", other)

    def __lt__(self, other: Any) -> "Value":
        return self._compare("olt", "slt", other)

    def __le__(self, other: Any) -> "Value":
        return self._compare("ole", "sle", other)

    def __gt__(self, other: Any) -> "Value":
        return self._compare("ogt", "sgt", other)

    def __ge__(self, other: Any) -> "Value":
        return self._compare("oge", "sge", other)

    def equals(self, other: Any) -> "Value":
        return self._compare("oeq", "eq", other)

    def below(self, other: Any) -> "Value":
        """Compare without sign, so that a negative index is out of range too."""
        return self.apply("icmp ult", other, BIT)

    def select(self, then: Any, otherwise: Any) -> "Value":
        type = next((side.type for side in (then, otherwise) if isinstance(side, Value)), I64)
        sides = ", ".join(str(self.code.value(side, type)) for side in (then, otherwise))
        return self.code.emit(type, f"select {self}, {sides}, !unpredictable !{{}}")

    def convert(self, instruction: str, type: str) -> "Value":
        return self.code.emit(type, f"{instruction} {self} to {type}")

    def __bool__(self) -> bool:
        raise TypeError("A generated value is not known yet: use `with code.when(...)`.")


class Cell:
    """A place in memory. Cells of different `regions` are promised never to overlap."""

    def __init__(
        self, address: Value, type: str, region: Hashable = None, size: bool = False
    ) -> None:
        self.address, self.type = address, type
        self._tag = ", align 8" * (type == FOUR) + address.code.module.alias_tag(region)
        self._range = f", !range {_SIZE_RANGE}" if size else ""

    def get(self) -> Value:
        code, stored = self.address.code, I64 if self.type == BIT else self.type
        value = code.emit(stored, f"load {stored}, {self.address}{self._tag}{self._range}")
        return value.convert("trunc", BIT) if self.type == BIT else value

    def set(self, new: Any) -> None:
        value = self.address.code.value(new, self.type)
        stored = value.convert("zext", I64) if self.type == BIT else value
        self.address.code.line(f"store {stored}, {self.address}{self._tag}")


class Function:
    def __init__(self, module: "Module", header: str, types: Sequence[str]) -> None:
        self.module = module
        self.arguments = [Value(self, type.split()[0], f"%a{n}") for n, type in enumerate(types)]
        self._header = header.format(", ".join(f"{t} %a{n}" for n, t in enumerate(types)))
        self._locals: list[str] = []
        self._lines: list[str] = []
        self._names = 0
        self._exit: tuple[str, Cell] | None = None

    def _name(self) -> str:
        self._names += 1
        return f"v{self._names}"

    def line(self, text: str) -> None:
        self._lines.append(f"  {text}")

    def emit(self, type: str, instruction: str) -> Value:
        value = Value(self, type, f"%{self._name()}")
        self.line(f"{value.text} = {instruction}")
        return value

    def value(self, given: Any, type: str) -> Value:
        if isinstance(given, Value):
            return given
        if type == F64:
            return Value(self, F64, f"0x{struct.pack('>d', given).hex()}")
        if type == FOUR:
            return Value(self, FOUR, f"<{', '.join([f'i64 {given}'] * 4)}>")
        return Value(self, type, "null" if type == PTR else str(int(given)))

    def scratch(self, slots: int, is_zeroed: bool = False) -> Value:
        """Return the address of slots on the stack."""
        address = Value(self, PTR, f"%{self._name()}")
        self._locals.append(f"  {address.text} = alloca [{slots} x i64]")
        if is_zeroed:
            self._locals += (f"  store [{slots} x i64] zeroinitializer, {address}",)
        return address

    def variable(self, type: str, first: Any = None) -> Cell:
        cell = Cell(self.scratch(4 if type == FOUR else 1), type)
        if first is not None:
            cell.set(first)
        return cell

    def call(self, type: str, name: str, *given: Value) -> Value:
        if name not in self.module.defined:
            self.module.declare(type, name, [value.type for value in given])
        instruction = f"call {type} @{name}({', '.join(map(str, given))})"
        if type != "void":
            return self.emit(type, instruction)
        self.line(instruction)
        return Value(self, type, "")

    def prefetch(self, address: Value) -> None:
        """Ask for data to be brought into the cache. Any address is harmless."""
        self.call("void", "llvm.prefetch.p0", address, *(self.value(n, "i32") for n in (0, 3, 1)))

    def _label(self, name: str) -> None:
        self._lines.append(f"{name}:")

    def _jump(self, target: str) -> None:
        self.line(f"br label %{target}")

    def leave(self, status: int) -> None:
        """Return from the function. Every function returns an integer."""
        self.give(self.value(status, I64))

    def give(self, value: Value) -> None:
        if self._exit:
            self._exit[1].set(value)
            self._jump(self._exit[0])
        else:
            self.line(f"ret {value}")
        self._label(self._name())

    @contextmanager
    def leaving_by(self, tidy: Callable[[], None]) -> Iterator[None]:
        """Have every return from inside the block pass through what `tidy` writes."""
        self._exit = label, status = self._name(), self.variable(I64)
        yield
        self._exit, after = None, self._name()
        self._jump(after)
        self._label(label)
        tidy()
        self.line(f"ret {status.get()}")
        self._label(after)

    @contextmanager
    def when(self, condition: Value, rare: bool = False) -> Iterator[None]:
        inside, after = self._name(), self._name()
        self.line(f"br {condition}, label %{inside}, label %{after}{_WEIGHTS[rare]}")
        self._label(inside)
        yield
        self._jump(after)
        self._label(after)

    def either(
        self,
        condition: Value,
        then: Callable[[], Any],
        otherwise: Callable[[], Any],
        *,
        rare: bool = False,
    ) -> None:
        labels, after = (self._name(), self._name()), self._name()
        self.line(f"br {condition}, label %{labels[0]}, label %{labels[1]}{_WEIGHTS[rare]}")
        for label, write in zip(labels, (then, otherwise), strict=True):
            self._label(label)
            write()
            self._jump(after)
        self._label(after)

    @contextmanager
    def loop(self, interleaved: bool = False) -> Iterator[Callable[[Value], None]]:
        """Repeat the block. It is given a function that goes on only while a condition holds."""
        top, after = self._name(), self._name()

        def go_on_if(condition: Value) -> None:
            rest = self._name()
            self.line(f"br {condition}, label %{rest}, label %{after}")
            self._label(rest)

        self._jump(top)
        self._label(top)
        yield go_on_if
        self._jump(f"{top}, !llvm.loop {_INTERLEAVED}" if interleaved else top)
        self._label(after)

    @contextmanager
    def count(self, stop: Value, start: Any = 0, interleaved: bool = False) -> Iterator[Value]:
        counter = self.variable(I64, start)
        with self.loop(interleaved) as go_on_if:
            index = counter.get()
            go_on_if(index < stop)
            yield index
            counter.set(index + 1)

    def __str__(self) -> str:
        return "\n".join([f"{self._header} {{", *self._locals, *self._lines, "  ret i64 0", "}"])


class Module:
    def __init__(self) -> None:
        self.defined: set[str] = set()
        self._parts: dict[str, object] = {}
        self._helpers: dict[Hashable, str] = {}
        self._regions: dict[Hashable, int] = {}
        self._constants: dict[tuple[str, ...], str] = {}

    def declare(self, type: str, name: str, types: Sequence[str]) -> None:
        # Left to itself, LLVM would rewrite calls to the C library, and change their rounding.
        plain = "" if name.startswith("llvm.") else " nobuiltin"
        self._parts[name] = f"declare {type} @{name}({', '.join(types)}) nounwind{plain}"

    def function(
        self, name: str, types: Sequence[str], traits: str = "", linkage: str = ""
    ) -> Function:
        function = Function(self, f"define {linkage} i64 @{name}({{}}) nounwind {traits}", types)
        self.defined.add(name)
        self._parts[name] = function
        return function

    def helper(
        self, key: tuple[Any, ...], types: Sequence[str], write: Callable[..., Any], traits: str
    ) -> str:
        """Return the name of an internal function, which `write` fills in on the first call."""
        if key not in self._helpers:
            name = self._helpers[key] = f"{key[0]}.{len(self._helpers)}"
            function = self.function(name, types, traits, "internal")
            write(*function.arguments)
        return self._helpers[key]

    def constant(self, slots: Sequence[str]) -> str:
        """Return the name of read-only memory that holds these slots."""
        name = self._constants.setdefault(tuple(slots), f"@table{len(self._constants)}")
        content = ", ".join(f"i64 {slot}" for slot in slots)
        self._parts[name] = f"{name} = private constant [{len(slots)} x i64] [{content}]"
        return name

    def alias_tag(self, region: Hashable) -> str:
        if region is None:
            return ""
        return f", !tbaa !{self._regions.setdefault(region, 4 + 2 * len(self._regions)) + 1}"

    def __str__(self) -> str:
        metadata = [
            f'{_UNLIKELY} = !{{!"branch_weights", i32 1, i32 100000}}',
            f"{_SIZE_RANGE} = !{{i64 0, i64 {2**32}}}",
            f"{_INTERLEAVED} = distinct !{{{_INTERLEAVED}, {_FOUR_AT_ONCE}}}",
            f'{_ALIAS_ROOT} = !{{!"regions"}}',
            *(
                f'!{n} = !{{!"region{n}", {_ALIAS_ROOT}}}\n!{n + 1} = !{{!{n}, !{n}, i64 0}}'
                for n in self._regions.values()
            ),
        ]
        return "\n".join([*map(str, self._parts.values()), *metadata, ""])
