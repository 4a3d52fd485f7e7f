"""The printed table, in words but in no format yet."""

from dataclasses import dataclass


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
    steps: tuple[tuple[Cell, ...], ...]
    """Its cells. Most rules take one step; a later one reads what the earlier have left."""

    def bands(self, with_test: bool = False) -> list[tuple[Cell, ...]]:
        """Return each step's cells, after those for the number, the event and the condition."""
        test = (Line(self.test, is_aside=True),) if self.test and with_test else ()
        lead = (Line(str(self.number)),), (Line(self.event),), (Line(self.condition), *test)
        return [(*lead, *self.steps[0]), *(((), (), (THEN,), *step) for step in self.steps[1:])]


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
        return ("#", "event", "condition", *self.titles)

    def opens_event(self, row: Row) -> bool:
        return row.number == 1 or self.rows[row.number - 2].event != row.event
