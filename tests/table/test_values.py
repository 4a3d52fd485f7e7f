"""Records, collections, tallies and parameters, against plain Python."""

import math
from enum import Enum

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import transitions as tt
from tests.engine.support import ticking
from transitions.table.params import make_params


class Job(tt.Record):
    size: float
    number: int = 0

    def sort_key(self):
        return self.size


@pytest.mark.parametrize(
    ("line", "pushed"),
    [
        (tt.Queue, lambda jobs, job: [*jobs, job]),
        (tt.Stack, lambda jobs, job: [job, *jobs]),
        (tt.SortedList, lambda jobs, job: sorted([*jobs, job], key=Job.sort_key)),
    ],
)
@given(st.lists(st.tuples(st.integers(0, 3), st.none() | st.integers(0, 3)), max_size=120))
def test_every_version_of_a_line_stays_what_a_list_would_be(line, pushed, steps):
    versions = [(line(), [])]
    for age, size in steps:
        real, plain = versions[max(len(versions) - 1 - age, 0)]
        if size is not None:
            job = Job(size, len(versions))
            versions.append((real.push(job), pushed(plain, job)))
        elif plain:
            versions.append((real.pop(), plain[1:]))
    for real, plain in versions:
        assert list(real) == [real[n] for n in range(len(real))] == plain
        assert real == line(plain)
        assert not plain or (real.first, real.last) == (plain[0], plain[-1])


def test_a_long_queue_keeps_its_order_as_it_sheds_what_has_left():
    queue = tt.Queue(range(5))
    for number in range(5, 500):
        queue = queue.push(number).pop()
    assert list(queue) == list(range(495, 500))


def test_records_and_collections_cannot_be_changed():
    job, vector = Job(1), tt.Vector([1])
    with pytest.raises(AttributeError):
        job.size = 2
    with pytest.raises(tt.ModelError, match="in place"):
        vector[0] = 2
    assert (job.replace(size=2), job) == (Job(2.0), Job(1.0))
    assert type(job.size) is float


def test_a_record_has_the_fields_of_all_its_bases():
    class Dated(tt.Record):
        day: float = 0.0

    class Both(Dated, Job): ...

    assert Both(1, 2, 3).replace(day=4) == Both(size=1, number=2, day=4)


def test_a_final_metric_keeps_the_monitors_that_it_may_read():
    model = ticking(
        "return w.observe(seen=1)", more="metrics={'n': Final(lambda w: w.monitor.seen)}"
    )
    assert tt.run(model, events=50, metrics=["n"])["n"].mean == 50


def test_a_typo_inside_a_property_is_the_one_reported():
    class Parcel(Job):
        @property
        def double(self):
            return 2 * self.sise

    with pytest.raises(tt.ModelError, match="no field 'sise'"):
        Parcel(1).double  # noqa: B018


def test_a_tally_keeps_its_variance_beside_a_large_mean_and_its_quantiles_within_a_bucket():
    values = np.random.default_rng(1).normal(0, 3, 3000)
    tally, shifted = tt.Tally(), tt.Tally()
    for value in values:
        tally, shifted = tally.add(value), shifted.add(value + 1e9)
    assert (tally.mean, tally.min, tally.max) == pytest.approx(
        (values.mean(), min(values), max(values))
    )
    assert shifted.variance == pytest.approx(values.var(ddof=1), rel=1e-6)
    for share in (0.01, 0.3, 0.7, 0.99):
        exact = np.quantile(values, share, method="inverted_cdf")
        assert tally.quantile(share) == pytest.approx(exact, rel=1 / 64)


def test_a_tally_of_zeros_or_of_one_value_has_exact_quantiles():
    assert tt.Tally().add(0).add(0).add(5).quantile(0.5) == 0
    assert tt.Tally().add(0.3).add(0.3).quantile(0.95) == 0.3
    assert math.isnan(tt.Tally().quantile(0.5))


class Policy(Enum):
    RANDOM, SHORTEST = 1, 2


class Costs(tt.Record):
    holding: float = 1.0


class Params(tt.Record):
    gap: tt.Distribution = tt.Constant(1)
    count: int = 1
    offset: float = -1.0
    share: float = tt.param(0.5, high=1)
    room: float = tt.param(math.inf, whole=True)
    rows: tt.Vector[tt.Vector[float]] = tt.Vector([[1]])
    policy: Policy = Policy.RANDOM
    costs: Costs = Costs()
    strict: bool = False


def test_settings_are_converted():
    settings = {"gap": None, "count": 1e3, "offset": -5, "room": None, "rows": [[1, 2]]}
    params = make_params(Params, settings | {"policy": "shortest", "costs.holding": 3})
    assert params == Params(
        tt.Sequence(), 1000, -5, 0.5, math.inf, tt.Vector([[1, 2]]), Policy.SHORTEST, Costs(3)
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"gap": 3}, r"exp\(mean=3\), exp\(rate=3\)"),
        ({"count": 1.5}, "whole number"),
        ({"count": -1}, "at least 0"),
        ({"count": math.inf}, "finite"),
        ({"count": 10**400}, "too large"),
        ({"count": "many"}, "takes a number"),
        ({"share": 2}, "at most 1"),
        ({"offset": math.nan}, "not nan"),
        ({"rows": [1]}, r"rows\[0\] takes a list"),
        ({"rows": [[1, -1]]}, r"rows\[0\]\[1\] must be at least 0"),
        ({"policy": "shortst"}, "Did you mean 'shortest'"),
        ({"costs.holdin": 1}, "Did you mean 'holding'"),
        ({"strict": 2}, "true or false"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(tt.InputError, match=message):
        make_params(Params, settings)


def test_settings_may_be_spelt_as_on_the_command_line():
    params = make_params(Params, {"gap": "exp(mean=2)", "rows": "[[3]]"})
    assert (params.gap, params.rows[0][0]) == (tt.Exponential(mean=2), 3)


def test_load_rescales_the_arrivals():
    params = tt.load_model("fifo").params(servers=4, service=tt.Constant(2), load=0.5)
    assert params.arrival.mean == pytest.approx(1)
    assert isinstance(params.arrival, tt.Exponential)
