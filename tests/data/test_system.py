"""Logs of known systems: what `fit` finds in them, and what their replay gives."""

import math
import shlex

import numpy as np
import pytest

import transitions as tt
from tests.data.known_logs import ALL_DAY, PEAK, STAFF, as_text, simulate
from transitions.cli.arguments import parse_settings
from transitions.data.customers import Customers
from transitions.data.fit.describe import describe
from transitions.data.observed import observed
from transitions.data.patience import Survival

WORKDAYS = [0, 1, 2, 3, 4, 7, 8, 10, 11]  # with a holiday


def impatience(rng):
    return rng.exponential(5)


@pytest.fixture
def log(read):
    return lambda rows, unit="minutes": read(as_text(rows), unit=unit)


def at(steps, time):
    return [value for start, value in steps if start <= time][-1]


def test_a_peak_closed_nights_and_abandonment_are_all_found(log):
    customers = log(simulate(1, WORKDAYS, patience=impatience))
    found = describe(customers)
    system = found.system
    assert (system.period, system.hours) == (1440, ((480, 960),))
    for hour, rate in PEAK.items():
        assert at(system.staff, 60 * hour + 30) == STAFF[hour]
        error = math.sqrt(rate / len(WORKDAYS))
        assert 60 * at(system.rates, 60 * hour + 30) == pytest.approx(rate, abs=4 * error)
    assert at(system.staff, 0) == at(system.staff, 1200) == 0
    assert system.service.mean == pytest.approx(4, abs=4 * math.sqrt(8 / len(customers)))
    assert system.patience.mean == pytest.approx(5, rel=4 / math.sqrt(found.patience.count))
    assert found.command().startswith("transitions run call-centre ")


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("shifts", lambda: simulate(2, 3)),
        ("fifo", lambda: simulate(2, 1, *ALL_DAY)),
        ("impatient", lambda: simulate(2, 1, *ALL_DAY, patience=impatience)),
        ("call-centre", lambda: simulate(2, 3, patience=impatience)),
    ],
)
def test_the_command_and_the_file_hold_the_fitted_system(log, tmp_path, name, rows):
    found = describe(log(rows()))
    system, words = found.system, shlex.split(found.command().removesuffix(" --unit minutes"))
    assert words[2] == name and max(map(len, found.text().splitlines()[:-1])) <= 80
    found.write(tmp_path / "centre.py")
    written = tt.load_model(tmp_path / "centre.py")
    desk, typed = written.params().desk, tt.load_model(name).params(parse_settings(words[3:]))
    own = getattr(typed, "desk", typed)
    assert written.unit == "minutes" and desk.service == own.service == system.service
    assert getattr(desk, "patience", None) == getattr(own, "patience", None) == system.patience
    assert desk.servers == getattr(own, "servers", None) or desk.servers == own.staff
    assert system.period or desk.servers == 5
    with pytest.raises(tt.InputError, match="exists already"):
        found.write(tmp_path / "centre.py")


def test_no_command_where_a_trial_disagrees_with_the_log(log):
    """Every call rings for two minutes, which no server's work explains."""
    rows = simulate(3, 4, *ALL_DAY)
    found = tt.fit(log([(arrival, start + 2, end + 2) for arrival, start, end in rows]))
    assert found.command() == "" and "but the log shows" in found.obstacles[0]


def test_a_quiet_weekday_makes_the_period_a_week(log):
    friday = simulate(5, [4, 11], {8: 40, 9: 70})
    system = describe(log(simulate(4, [1, 2, 3, 7, 8, 9, 10]) + friday, "hours")).system
    assert system.period == 168 and system.hours[0] == (8, 16) and system.hours[-1] == (104, 106)


def test_a_night_shift_is_open_across_midnight(log):
    hours = [22, 23, 24, 25]
    rows = simulate(6, 6, dict.fromkeys(hours, 60), ALL_DAY[1])
    assert describe(log(rows, "hours")).system.hours == ((0, 2), (22, 24))


def test_appointments_are_not_passed_off_as_random_arrivals(log):
    times = [1440 * day + minute for day in range(10) for minute in range(540, 1020, 10)]
    found = describe(log([(t, t, t + 5 + t % 7) for t in times]))
    assert found.command() == "" and "more regular" in found.obstacles[0]


def test_a_clock_of_whole_minutes_keeps_a_high_rate():
    times = np.floor(np.random.default_rng(1).exponential(0.1, 20_000).cumsum())
    found = describe(Customers(times, np.full(len(times), 0.05), unit="minutes"))
    assert type(found.system.arrival) is tt.Exponential and found.command()
    assert found.system.arrival.mean == pytest.approx(0.1, rel=4 / math.sqrt(len(times)))


def test_a_timeout_is_a_constant_patience(log):
    rows = simulate(7, 2, *ALL_DAY, patience=lambda rng: 1.0)
    assert describe(log(rows)).system.patience == tt.Constant(1)


def test_services_that_no_family_fits_keep_their_mean_and_spread():
    rng = np.random.default_rng(1)
    services = rng.exponential(1, 4000) + rng.choice([1, 20], 4000)
    best = describe(Customers(rng.exponential(30, 4000).cumsum(), services)).system.service
    assert type(best) is tt.Choice
    assert (best.mean, best.variance) == pytest.approx((services.mean(), services.var()), rel=0.03)


def test_the_patience_of_the_served_is_completed_without_bias():
    rng = np.random.default_rng(1)
    patience, offered = rng.exponential(5, 20_000), rng.exponential(3, 20_000)
    outcome = np.where(patience < offered, "abandoned", "served")
    wait = np.minimum(patience, offered)
    completed = Survival(Customers(wait, wait, wait=wait, outcome=outcome)).completed(rng)
    assert (completed >= wait).all()
    assert completed.mean() == pytest.approx(5, rel=4 / math.sqrt(np.sum(patience < offered)))


def test_a_replay_under_the_real_timetable_gives_the_logs_waits(log):
    customers = log(simulate(8, [2, 3], {8: 40, 9: 70}))
    staff = [[0, 0], [480, 4], [540, 6], [600, 8], [660, 0]]
    result = tt.run("shifts", {"staff": staff, "period": 1440}, data=customers, engine="reference")
    for name in ("wait", "wait[1]", "wait[2]"):
        assert result[name].mean == pytest.approx(result[name].observed, abs=2 / 60)
    assert result["wait"].observed == observed(customers)["wait"]
    assert result["utilization"].mean > customers.service.sum() / (2 * 60 * 18) * 0.99
    assert result["gap"].mean == pytest.approx(240 / len(customers), rel=0.05)


def test_a_model_without_a_timetable_gives_its_values_while_open_too(log):
    times = [1440 * day + minute for day in (0, 1) for minute in range(540, 660, 2)]
    result = tt.run("fifo", data=log([(t, t, t + 1) for t in times]), engine="reference")
    assert "closed for the night" in result.notes[-1]
    assert result["utilization"].mean == pytest.approx(120 / (1440 + 119))
    assert result["utilization_while_open"].mean == pytest.approx(120 / (2 * 119))
    assert result["gap_while_open"].mean == 2


def test_a_replay_with_abandonment_gives_the_logs_outcomes(log):
    customers = log(simulate(9, 1, {9: 90, 10: 90}, ALL_DAY[1], patience=impatience))
    options = {"data": customers, "engine": "reference"}
    result = tt.run("impatient", {"servers": 5}, **options)
    # Times cut to the second change the fate of a few.
    assert result["abandonment"].mean == pytest.approx(result["abandonment"].observed, rel=0.1)
    patient = tt.run("impatient", {"servers": 5, "patience": tt.Constant(999)}, **options)
    assert patient["abandonment"].mean == 0


@pytest.mark.parametrize(
    ("stamps", "staff", "period", "wait"),
    [
        (["2024-03-06 09:00"], [[0, 0], [58, 1]], 168, 1),  # a Wednesday
        (["2024-03-30 09:00+01:00", "2024-03-31 09:00+02:00"], [[0, 0], [9, 1]], 24, 0),
        (["2024-03-04 07:30"], [[0, 0], [8, 1]], math.inf, 0.5),
    ],
)
def test_the_timetable_follows_the_local_clock_and_the_week(read, stamps, staff, period, wait):
    customers = read("arrival,service (h)\n" + "".join(f"{stamp},1\n" for stamp in stamps))
    result = tt.run("shifts", {"staff": staff, "period": period}, data=customers)
    assert result["wait"].mean == wait


def test_a_runs_own_log_of_customers_is_read_back(tmp_path):
    path = tmp_path / "jobs.csv"
    result = tt.run(
        "impatient",
        {"balk": 0.2, "service": "lognormal(mean=1,sd=1)"},
        customers=100,
        warmup=0,
        jobs=path,
        engine="reference",
    )
    seen = observed(tt.read_customers(path))
    for name in ("wait", "sojourn", "abandonment", "loss", "served", "arrived"):
        assert seen[name] == pytest.approx(result[name].mean)


def test_without_a_timetable_the_first_arrival_is_at_time_0(read):
    customers = read("arrival,service (h)\n9:00,1\n")
    for model, settings in (("fifo", {}), ("shifts", {"staff": [[0, 2]]})):
        assert tt.run(model, settings, data=customers).duration == 1


def test_a_reports_wait_shows_its_staff(read):
    """By Erlang's formula, loads of 3 and 10 wait for a tenth of a service with 5 and 13."""
    rows = [f"{h}:00,{30 if h < 12 else 100},360,36" for h in range(8, 16)]
    report = read("\n".join(["Interval,Calls,AHT (s),ASA (s)", *rows]), unit="hours")
    staff = describe(report).system.staff
    assert abs(at(staff, 9.5) - 5) <= 1 and abs(at(staff, 13.5) - 13) <= 1


def test_busy_days_and_a_greeting_are_noted_and_left_to_the_trial(log):
    rows = [
        (arrival - 0.2, start, end)
        for day in range(6)
        for arrival, start, end in simulate(
            day, [day], dict.fromkeys(range(8, 13), 25 + day % 2 * 25)
        )
    ]
    found = describe(log(rows))
    assert found.command() and "Periods differ" in found.notes[-2] and "than 0.2" in found.notes[-1]


def test_a_clock_of_whole_minutes_keeps_the_patience(log):
    rows = simulate(1, 10, patience=impatience)
    found = describe(log([[t and math.floor(t) + 1e-6 for t in row] for row in rows]))
    assert type(found.system.patience) is not tt.Choice
    assert found.system.patience.cdf(1.0) == pytest.approx(1 - math.exp(-1 / 5), rel=0.25)
