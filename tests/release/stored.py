"""What must stay the same in a result that comes from stored work.

Intervals, warnings, notes and wording are left out: correcting them is no break.
"""


def outcome_of(result):
    return {
        "params": result["params"],
        "events": result["events"],
        "customers": result["customers"],
        "means": {
            name: e["mean"] for name, e in result["metrics"].items() if e["mean"] is not None
        },
    }


def failure_of(report):
    failure = report["failure"]
    return {
        **{name: failure[name] for name in ("property", "rule", "params")},
        "trace": [[step["time"], step["event"], step["draws"]] for step in failure["trace"]],
    }
