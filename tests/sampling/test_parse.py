import contextlib
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from transitions.errors import InputError
from transitions.sampling.common import Erlang, Exponential, Sequence, Uniform
from transitions.sampling.parse import parse_value


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("3", 3),
        ("-1_000", -1000),
        (" 2.5e-1 ", 0.25),
        ("1/3", 1 / 3),
        ("inf", math.inf),
        ("True", True),
        ("false", False),
        ("none", None),
        ("shortest-first", "shortest-first"),
        ("infant", "infant"),
        ("[]", []),
        ("[[0,1], [0,0],]", [[0, 1], [0, 0]]),
        ("[exp(rate=1),none]", [Exponential(rate=1), None]),
        ("Exponential( mean = 1/4 )", Exponential(rate=4)),
        ("erlang(k=2,rate=4)", Erlang(k=2, mean=0.5)),
        ("uniform(0,1)", Uniform(low=0, high=1)),
        ("sequence([1,0])", Sequence(1, 0)),
        ("sequence()", Sequence()),
    ],
)
def test_values(text, value):
    parsed = parse_value(text)
    assert parsed == value and type(parsed) is type(value)


def test_nan_is_left_for_the_caller_to_refuse():
    assert math.isnan(parse_value("nan"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "expected a number"),
        ("erlnag(k=2,mean=1)", "Did you mean 'erlang'"),
        ("exp(rate=1", r"expected ',' or '\)'"),
        ("exp(rate=1,rate=2)", "twice"),
        ("uniform(low=0,1)", "needs its name"),
        ("1,2", "brackets"),
        ("2**3", "no more"),
        ("1/0", "other than 0"),
        ("1e999", "too large"),
        ("print('hello')", "no distribution 'print'"),
        pytest.param("9" * 5000, "400 characters", id="digits"),
        pytest.param("[" * 100_000, "20 deep", id="deep"),
        pytest.param("[" + "1," * 3_000_000, "too long", id="huge"),
    ],
)
def test_errors_are_short_and_clear(text, message):
    with pytest.raises(InputError, match=message) as caught:
        parse_value(text)
    assert len(str(caught.value)) < 300


def test_a_long_sequence_reads_back_exactly():
    sequence = Sequence(np.random.default_rng(1).exponential(size=30_000))
    assert parse_value(str(sequence)) == sequence


NAMES = "exp erlang gamma hyperexp lognormal weibull pareto choice sequence scaled uniform poisson"
KEYS = "rate mean k shape scale scv sd mu sigma weights values rates means factor low high"
VALUES = "0 1 2 -1 0.5 1e308 1e-308 1e-200 inf nan none true word [] [1,2] [[1]] [0] exp(rate=1)"


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(
    st.sampled_from(NAMES.split()),
    st.dictionaries(st.sampled_from(KEYS.split()), st.sampled_from(VALUES.split()), max_size=2),
)
def test_any_call_is_refused_or_reads_back(name, arguments):
    text = f"{name}({','.join(f'{key}={value}' for key, value in arguments.items())})"
    parsed = Sequence()
    with contextlib.suppress(InputError):
        parsed = parse_value(text)
    assert (parse_value(str(parsed)) or Sequence()) == parsed
