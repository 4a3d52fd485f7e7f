import pytest

from transitions.data.read.reader import read_customers
from transitions.errors import InputError


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file of customers."""

    def read(content, **options):
        path = tmp_path / "customers.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_customers(path, **options)

    return read


@pytest.fixture
def refusal(read):
    """Return the message with which a file is refused."""

    def refusal(content, **options):
        with pytest.raises(InputError) as caught:
            read(content, **options)
        return str(caught.value)

    return refusal
