"""A persistent search tree, for what pyrsistent lacks: items kept in order of a key."""

from collections.abc import Iterator
from typing import Any, NamedTuple

Key = tuple[Any, ...]
"""Ends in a serial number, which makes it unique and breaks ties by order of insertion."""


class Node(NamedTuple):
    key: Key
    item: Any
    left: "Tree" = None
    right: "Tree" = None


Tree = Node | None


def _rank(node: Node) -> int:
    """A scrambled serial number, which keeps the tree's expected depth logarithmic."""
    mixed: int = node.key[-1] * 0x9E3779B97F4A7C15 % 2**64
    return (mixed ^ mixed >> 29) * 0xBF58476D1CE4E5B9 % 2**64


def _split(tree: Tree, key: Key) -> tuple[Tree, Tree]:
    """Return the trees of the smaller and of the greater keys."""
    if tree is None:
        return None, None
    if tree.key == key:
        return tree.left, tree.right
    if tree.key < key:
        below, above = _split(tree.right, key)
        return Node(tree.key, tree.item, tree.left, below), above
    below, above = _split(tree.left, key)
    return below, Node(tree.key, tree.item, above, tree.right)


def _join(below: Tree, above: Tree) -> Tree:
    if below is None or above is None:
        return below or above
    if _rank(below) > _rank(above):
        return Node(below.key, below.item, below.left, _join(below.right, above))
    return Node(above.key, above.item, _join(below, above.left), above.right)


def insert(tree: Tree, key: Key, item: Any) -> Tree:
    below, above = _split(tree, key)
    return _join(_join(below, Node(key, item)), above)


def remove(tree: Tree, key: Key) -> Tree:
    return _join(*_split(tree, key))


def nodes(tree: Tree) -> Iterator[Node]:
    """Yield the nodes in order of their keys."""
    above: list[Node] = []
    while above or tree:
        while tree:
            above.append(tree)
            tree = tree.left
        node = above.pop()
        yield node
        tree = node.right
