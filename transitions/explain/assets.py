"""The style sheets, scripts and templates of this folder's views."""

from importlib.resources import files
from string import Template


def asset(name: str) -> str:
    return files("transitions.explain").joinpath(name).read_text(encoding="utf-8")


def filled(template: str, **parts: str) -> str:
    """Return a template with each $name replaced. The parts must be escaped already."""
    return Template(asset(template)).substitute(parts)
