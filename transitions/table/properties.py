"""Named properties that a model promises, and that `check` tries to break."""


class Property:
    name: str
