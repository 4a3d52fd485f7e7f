"""A function's bytecode as a graph of a few plain instructions, the same on each Python."""

import builtins
import dis
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from types import CodeType
from typing import Any

Plain = tuple[str, Any]
NAMES = "(names)"
"""The variable in which the body of a class keeps what it defines."""


@dataclass(eq=False)
class Node:
    op: str
    arg: Any
    line: int
    offset: int
    next: Any = None
    jump: Any = None
    """Where a branch goes if its test is false, and a `for` when it has run out."""
    handler: Any = None
    """Where an exception goes."""
    cleanup: tuple[int, bool] = (0, False)
    """How much of the stack the handler keeps, and whether it expects an offset on it."""

    @property
    def successors(self) -> list["Node"]:
        return [node for node in (self.next, self.jump, self.handler) if node]


def _apply(operation: str, operands: int, *extra: Any) -> Plain:
    return "apply", (operation, operands, extra)


_POP, _NONE, _NULL, _NOT = ("pop", None), ("const", None), ("null", None), _apply("not", 1)
_NAMES = "load", NAMES


def _named(name: str) -> list[Plain]:
    return [_NAMES, ("const", name), _apply("store_item", 3), _POP]


_IDLE = "NOP RESUME PRECALL EXTENDED_ARG COPY_FREE_VARS TO_BOOL NOT_TAKEN KW_NAMES"

# fmt: off
_FIXED: dict[str, list[Plain]] = {
    **{name: [] for name in _IDLE.split()},
    "POP_TOP": [_POP], "POP_ITER": [_POP], "PUSH_NULL": [_NULL], "END_FOR": [], "END_SEND": [],
    "RETURN_VALUE": [("return", None)],
    "RETURN_GENERATOR": [("sent", None), ("unheard", None), _NONE],
    "YIELD_VALUE": [("yield", None), ("sent", None)],
    "LOAD_BUILD_CLASS": [("const", builtins.__build_class__)],
    "LOAD_LOCALS": [_NAMES],
    "SETUP_ANNOTATIONS": [("build", (dict, 0)), *_named("__annotations__")],
    "LOAD_ASSERTION_ERROR": [("const", AssertionError)],
    "UNARY_NOT": [_NOT],
    "UNARY_NEGATIVE": [_apply("unary", 1, "neg")],
    "UNARY_POSITIVE": [_apply("unary", 1, "pos")],
    "UNARY_INVERT": [_apply("unary", 1, "invert")],
    "BINARY_SUBSCR": [_apply("get_item", 2)],
    "BINARY_SLICE": [("build", (slice, 2)), _apply("get_item", 2)],
    "STORE_SUBSCR": [_apply("store_item", 3), _POP],
    "STORE_SLICE": [("build", (slice, 2)), _apply("store_item", 3), _POP],
    "DELETE_SUBSCR": [_apply("delete_item", 2), _POP],
    "GET_ITER": [_apply("iter", 1)],
    "GET_YIELD_FROM_ITER": [_apply("iter", 1)],
    "FOR_ITER": [("for", None)],
    "SEND": [_POP, ("for", None)],
    "GET_LEN": [("copy", 1), _apply("len", 1)],
    "LIST_TO_TUPLE": [_apply("tuple", 1)],
    "MATCH_SEQUENCE": [("copy", 1), _apply("matches_sequence", 1)],
    "MATCH_MAPPING": [("copy", 1), _apply("matches_mapping", 1)],
    "MATCH_KEYS": [("copy", 2), ("copy", 2), _apply("values_under", 2)],
    "PUSH_EXC_INFO": [("catch", None)],
    "POP_EXCEPT": [("store", "(exception)")],
    "CHECK_EXC_MATCH": [("copy", 2), _apply("matches_exception", 2)],
    "RERAISE": [("raise", 1)],
    "BEFORE_WITH": [_apply("enter", 1), ("unpack", (2, None))],
    "WITH_EXCEPT_START": [("copy", 4), ("copy", 2), _apply("exit", 2)],
    "FORMAT_SIMPLE": [_apply("format", 1)],
    "FORMAT_WITH_SPEC": [_apply("format", 2)],
    "INTRINSIC_UNARY_POSITIVE": [_apply("unary", 1, "pos")],
    "INTRINSIC_LIST_TO_TUPLE": [_apply("tuple", 1)],
    "INTRINSIC_STOPITERATION_ERROR": [],
}
_RENAMED = {
    "LOAD_CONST": "const", "LOAD_SMALL_INT": "const", "COPY": "copy", "SWAP": "swap",
    "LOAD_FAST": "load", "LOAD_FAST_CHECK": "load", "LOAD_FAST_BORROW": "load",
    "LOAD_CLOSURE": "load", "LOAD_FAST_AND_CLEAR": "take", "STORE_FAST": "store",
    "DELETE_FAST": "delete", "MAKE_CELL": "make_cell", "LOAD_DEREF": "load_cell",
    "STORE_DEREF": "store_cell", "RAISE_VARARGS": "raise", "STORE_GLOBAL": "store_global",
}
_BUILT = {"TUPLE": tuple, "LIST": list, "SET": set, "SLICE": slice, "STRING": str}
_ADDED = {
    "LIST_APPEND": list.append, "LIST_EXTEND": list.extend, "SET_ADD": set.add,
    "SET_UPDATE": set.update, "DICT_UPDATE": dict.update, "MAP_ADD": dict.__setitem__,
    "DICT_MERGE": "merge",
}
# fmt: on
_FUNCTION_PARTS = {8: "cells", 4: "annotations", 2: "keywords", 1: "defaults", 16: "annotations"}


def _plain(instruction: dis.Instruction, keywords: tuple[str, ...]) -> list[Plain]:
    name, arg, value = instruction.opname, instruction.arg or 0, instruction.argval
    name = instruction.argrepr if name == "CALL_INTRINSIC_1" else name
    if name in _FIXED:
        return _FIXED[name]
    if name in _RENAMED:
        return [(_RENAMED[name], value)]
    if name in _ADDED:
        return [("add", (_ADDED[name], 1 + (name == "MAP_ADD"), arg))]
    if name.startswith("BUILD_") and name[6:] in _BUILT:
        return [("build", (_BUILT[name[6:]], arg))]
    if "JUMP" in name:
        return _branch(name)
    if name.count("_FAST") == 2:
        ops = ("store" if part == "STORE" else "load" for part in (name[:5], name[-10:-5]))
        return list(zip(ops, value, strict=True))
    match name:
        case "LOAD_GLOBAL":
            pair = [_NULL] * (arg & 1) + [("global", value)]
            return pair if sys.version_info < (3, 13) else pair[::-1]
        case "LOAD_ATTR" | "LOAD_METHOD":
            is_method = name == "LOAD_METHOD" or (sys.version_info >= (3, 12) and arg & 1)
            return [_apply("get_attribute", 1, value)] + [_NULL] * is_method
        case "STORE_NAME":
            return _named(value)
        case "LOAD_NAME" | "LOAD_CLASSDEREF" | "LOAD_FROM_DICT_OR_DEREF":
            return [_NAMES] * ("DICT" not in name) + [("name" if "NAME" in name else "free", value)]
        case "LOAD_SUPER_ATTR":
            return [_apply("super_attribute", 3, value)] + [_NULL] * (arg & 1)
        case "STORE_ATTR":
            return [_apply("store_attribute", 2, value), _POP]
        case "RETURN_CONST":
            return [("const", value), ("return", None)]
        case "BINARY_OP" if instruction.argrepr == "[]":
            return [_apply("get_item", 2)]
        case "BINARY_OP":
            return [_apply("binary", 2, instruction.argrepr)]
        case "COMPARE_OP":
            return [_apply("compare", 2, value)]
        case "IS_OP" | "CONTAINS_OP":
            return [_apply("is" if name == "IS_OP" else "in", 2)] + [_NOT] * arg
        case "CALL":
            return [("const", keywords), ("call", arg)]
        case "CALL_KW":
            return [("call", arg)]
        case "CALL_FUNCTION_EX":
            return [_NULL] * (sys.version_info < (3, 14) and not arg & 1) + [("call", None)]
        case "BUILD_MAP":
            return [("build", (dict, 2 * arg))]
        case "BUILD_CONST_KEY_MAP":
            return [_apply("keyed", arg + 1)]
        case "UNPACK_SEQUENCE":
            return [("unpack", (arg, None))]
        case "UNPACK_EX":
            return [("unpack", (arg & 0xFF, arg >> 8))]
        case "MAKE_FUNCTION":
            parts = [part for bit, part in _FUNCTION_PARTS.items() if arg & bit]
            return [("function", None), *(_apply("with_part", 2, part) for part in parts)]
        case "SET_FUNCTION_ATTRIBUTE":
            return [_apply("with_part", 2, _FUNCTION_PARTS[arg])]
        case "CONVERT_VALUE":
            return [_apply("converted", 1, value)]
        case "FORMAT_VALUE":
            spec = [] if value[1] else [("const", "")]
            convert = [("swap", 2), _apply("converted", 1, value[0]), ("swap", 2)]
            return [*spec, *convert * bool(value[0]), _apply("format", 2)]
        case "MATCH_CLASS":
            return [_apply("matches_class", 3, arg)]
        case "IMPORT_NAME":
            return [_apply("import", 2, value)]
        case "IMPORT_FROM":
            return [("copy", 1), _apply("get_attribute", 1, value)]
    return [("unknown", name)]


def _branch(name: str) -> list[Plain]:
    if name.endswith("NONE"):
        return [_NONE, _apply("is", 2), ("branch", "NOT" not in name)]
    test = [("branch", "TRUE" in name)] if "_IF_" in name else []
    return [("copy", 1), *test, _POP] if name.endswith("OR_POP") else test


def _expanded(code: CodeType) -> Iterator[tuple[dis.Instruction, list[Plain]]]:
    keywords: tuple[str, ...] = ()
    for instruction in dis.get_instructions(code):
        yield instruction, _plain(instruction, keywords)
        if instruction.opname in ("KW_NAMES", "CALL"):
            keywords = code.co_consts[instruction.arg or 0] if instruction.opname[0] == "K" else ()


def decoded(code: CodeType) -> list[Node]:
    """Return the nodes, the first one first."""
    instructions, line = {}, code.co_firstlineno
    chains: dict[int, list[Node]] = {}
    for instruction, plain in _expanded(code):
        line = (instruction.positions and instruction.positions.lineno) or line
        instructions[at := instruction.offset] = instruction
        chains[at] = [Node(*each, line, at) for each in (("goto", None), *plain)]
    offsets = list(chains)
    after = dict(zip(offsets, offsets[1:], strict=False))  # noqa: RUF007
    for at, chain in chains.items():
        for node, following in zip(chain, [*chain[1:], *chains.get(after.get(at, -1), [None])]):  # noqa: B905
            node.next = None if node.op in ("return", "raise") else following
        _link_jump(instructions, chains, after, at)
    for entry in dis.Bytecode(code).exception_entries:  # type: ignore[attr-defined]
        for node in (n for at in offsets if entry.start <= at < entry.end for n in chains[at]):
            node.handler, node.cleanup = chains[entry.target][0], (entry.depth, entry.lasti)
    return _without_copies(chains[offsets[0]][0], [n for chain in chains.values() for n in chain])


def _link_jump(
    instructions: dict[int, dis.Instruction],
    chains: dict[int, list[Node]],
    after: dict[int, int],
    at: int,
) -> None:
    name, target, chain = instructions[at].opname, instructions[at].argval, chains[at]
    if name == "FOR_ITER":
        if sys.version_info >= (3, 13):  # ours has already dropped the iterator
            target = after[after[target]]
        chain[-1].jump = chains[target][0]
    elif name == "SEND":
        chain[-1].jump = Node("const", None, chain[0].line, at, chains[target][0])
    elif test := next((node for node in chain if node.op == "branch"), None):
        test.jump = chains[target][0]
        if test.arg:
            test.next, test.jump, test.arg = test.jump, test.next, False
    elif "JUMP" in name and instructions[target].opname == "SEND":
        chain[0].op, chain[0].next = "unheard", chains[target][-1]
    elif "JUMP" in name:
        chain[0].next = chains[target][0]


def _without_copies(first: Node, nodes: list[Node]) -> list[Node]:
    """Skip plain jumps, and merge the copies that Python makes of a `while` loop's test."""
    same: dict[Node, Node] = {}

    def kept(node: Any) -> Any:
        while node in same:
            node = same[node]
        return node

    for node in nodes:
        if node.op == "goto" and node.next and kept(node.next) is not node:
            same[node] = node.next
    count = 0
    while count < len(same):
        count, known = len(same), dict[Any, Node]()
        for node in (node for node in reversed(nodes) if node not in same):
            node.next, node.jump, node.handler = map(kept, (node.next, node.jump, node.handler))
            line = 0 if node.op == "branch" else node.line
            arg = id(node.arg) if node.op == "const" else node.arg
            key = node.op, arg, line, node.next, node.jump, node.handler, node.cleanup
            if (twin := known.setdefault(key, node)) is not node:
                twin.offset = min(twin.offset, node.offset)
                same[node] = twin
    found = [kept(first)]
    seen = set(found)
    for node in found:
        node.next, node.jump, node.handler = map(kept, (node.next, node.jump, node.handler))
        found += [new for new in dict.fromkeys(node.successors) if new not in seen]
        seen.update(node.successors)
    return found
