"""The printed table, in words but in no format yet."""

from dataclasses import dataclass, replace

_A_SCREENFUL = 1_500
"""So many characters of formulas."""


@dataclass(frozen=True)
class Line:
    text: str
    depth: int = 0
    """How many conditions it stands under."""
    is_aside: bool = False
    """It names a function, or says what a guard tests, and is set more quietly."""


Cell = tuple[Line, ...]
THEN = Line("then")


@dataclass(frozen=True)
class Row:
    number: int
    event: str
    condition: str
    test: str
    """What the guard tests, if that adds to its name."""
    actions: str
    steps: tuple[tuple[Cell, ...], ...]
    """Its cells. Most rules take one step; a later one reads what the earlier have left."""
    part: str = ""
    """The heading of the part of a joined model that begins with this rule."""

    def bands(self, with_test: bool = False) -> list[tuple[Cell, ...]]:
        """Return each step's cells, after the number, the event, the condition and the actions."""
        test = (Line(self.test, is_aside=True),) if self.test and with_test else ()
        lead = (Line(str(self.number)),), (Line(self.event),), (Line(self.condition), *test)
        first = *lead, (Line(self.actions),) * bool(self.actions), *self.steps[0]
        return [first, *(((), (), (), (THEN,), *step) for step in self.steps[1:])]


@dataclass(frozen=True)
class Sheet:
    name: str
    summary: str
    titles: tuple[str, ...]
    """The title of each of a row's cells."""
    rows: tuple[Row, ...]
    definitions: tuple[str, ...]
    """The expressions that were given a name, each as `name = expression`."""
    notes: tuple[str, ...]

    @property
    def title(self) -> str:
        return f"{self.name}: {self.summary}" if self.summary else self.name

    @property
    def headings(self) -> tuple[str, ...]:
        return ("#", "event", "condition", "actions", *self.titles)

    @property
    def is_short(self) -> bool:
        """Whether the formulas would fit on a screen, and can be taken in at a glance."""
        cells = (cell for row in self.rows for step in row.steps for cell in step)
        texts = [*self.definitions, *(line.text for cell in cells for line in cell)]
        return sum(map(len, texts)) + sum(len(row.test) for row in self.rows) <= _A_SCREENFUL

    def in_names(self, *notes: str) -> "Sheet":
        """Return the table with its guards and actions by name alone."""
        rows = tuple(replace(row, test="", steps=((),)) for row in self.rows)
        return replace(self, titles=(), rows=rows, definitions=(), notes=notes)

    def opens_event(self, row: Row) -> bool:
        return row.number == 1 or self.rows[row.number - 2].event != row.event
