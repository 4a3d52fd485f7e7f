def lint(model: object) -> None:
    pass
