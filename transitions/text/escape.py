"""Keeping users' text as text, in each format that we write."""

import html
import re
import unicodedata

# Plain pdflatex refuses most of Unicode, and its default fonts hold other glyphs at < > | and ".
_LATEX = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},  # which a preceding \\ would read
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"\~{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\`{}",
    "\n": " ",
    "\N{EN DASH}": "--",
    "\N{EM DASH}": "---",
    "\N{HORIZONTAL ELLIPSIS}": r"\ldots{}",
    "\N{MINUS SIGN}": "$-$",
    "\N{MULTIPLICATION SIGN}": r"$\times$",
    "\N{MICRO SIGN}": r"$\mu$",
    "±": r"$\pm$",
    "·": r"$\cdot$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "≠": r"$\neq$",
    "∞": r"$\infty$",
    "←": r"$\leftarrow$",
    "→": r"$\rightarrow$",
    **dict(zip("ßæÆøØłŁœŒ", (rf"\{n}{{}}" for n in "ss ae AE o O l L oe OE".split()), strict=True)),  # noqa: SIM905
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_GREEK = re.compile(
    "GREEK (?:SMALL LETTER (?!OMICRON)|CAPITAL LETTER "
    "(?=GAMMA|DELTA|THETA|LAMDA|XI|PI|SIGMA|UPSILON|PHI|PSI|OMEGA))"
    "(ALPHA|BETA|GAMMA|DELTA|EPSILON|ZETA|ETA|THETA|IOTA|KAPPA|LAMDA|MU|NU|XI|PI|RHO|SIGMA|TAU"
    "|UPSILON|PHI|CHI|PSI|OMEGA)"
)
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def escape_terminal(text: str) -> str:
    """Spell out control characters, which a terminal would obey. Line breaks stay."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def escape_html(text: str) -> str:
    """Return text for an element or an attribute. Jupyter would read $...$ as mathematics."""
    return html.escape(escape_terminal(text)).replace("$", "&#36;")


def escape_markdown(text: str) -> str:
    """Return text for one line of Markdown, or one cell of its tables."""
    # An underscore inside a word marks nothing, and names are full of them.
    special = r"[\\`*\[\]|~$&#]|<(?! )|(?<![^\W_])_|_(?![^\W_])"
    return re.sub(special, r"\\\g<0>", escape_terminal(text).replace("\n", " "))


def escape_latex(text: str) -> str:
    """Return text that pdflatex sets with no package. A letter that it lacks shows as U+XXXX."""
    characters = unicodedata.normalize("NFC", escape_terminal(text))
    runs = re.split("(?<=-)(?=-)", characters)  # TeX would join two hyphens into a dash
    return "{}".join("".join(map(_latex_character, run)) for run in runs)


def _latex_character(character: str) -> str:
    if character in _LATEX:
        return _LATEX[character]
    if character.isascii():
        return character
    if greek := _GREEK.fullmatch(unicodedata.name(character, "")):
        name = greek[1].lower().replace("lamda", "lambda")
        return f"$\\{name.title() if character.isupper() else name}$"
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"(U+{ord(character):04X})"


def escape_spreadsheet(text: str) -> str:
    """Return text for a CSV cell, which a spreadsheet must not take for a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text
