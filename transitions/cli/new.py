"""The command `new`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from transitions.errors import InputError


def command(
    file: Annotated[str, typer.Argument(metavar="FILE.py", help="The file to create.")],
) -> None:
    """Write a working model to edit."""
    from transitions.files import check_writable

    if not file.endswith(".py") or Path(file).name == ".py":
        raise InputError(f"A model's file ends in .py. Try `transitions new {file or 'shop'}.py`.")
    if Path(file).name == "transitions.py":
        raise InputError(
            "A file called transitions.py would hide the package. Choose another name."
        )
    check_writable(file)
    template = Path(__file__).with_name("new_model.txt").read_text(encoding="utf-8")
    try:
        with open(file, "x", encoding="utf-8") as created:
            created.write(template)
    except FileExistsError:
        raise InputError(
            f"{file} exists already, and was left as it is. Choose another name."
        ) from None
    except OSError as error:
        raise InputError(f"Cannot write {file}: {error.strerror}.") from None
    steps = (
        f"  transitions {verb} {shlex.quote(file)}" for verb in ("run", "table", "trace", "check")
    )
    print(f"Wrote {file}. Edit it, and try:", *steps, sep="\n")
