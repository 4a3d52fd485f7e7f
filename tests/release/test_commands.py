"""A script written against a release's command line still runs, and can read what it prints."""

import pytest

from tests.release import commands, fields
from tests.release.support import recorded


@pytest.mark.parametrize(("release", "name", "old"), recorded("commands"))
def test_a_command_keeps_its_arguments_and_flags(release, name, old):
    assert name in commands.descriptions()
    assert list(commands.breaks(old, commands.descriptions()[name])) == []


@pytest.mark.parametrize(("release", "name", "old"), recorded("printed"))
def test_json_keeps_its_fields_and_their_types(release, name, old, in_a_copy):
    new = fields.printed_fields(old["command"], old["status"])
    assert list(fields.breaks(old["fields"], new)) == []


@pytest.mark.parametrize(("release", "name", "old"), recorded("columns"))
def test_csv_gains_columns_only_at_the_end(release, name, old, in_a_copy):
    assert fields.written_columns(old["command"])[: len(old["columns"])] == old["columns"]
