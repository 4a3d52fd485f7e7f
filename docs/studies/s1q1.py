"""One server and a buffer of one: the first transitions, the table and the report."""

import sys
from pathlib import Path

import transitions as tt

folder = Path(*sys.argv[1:2])
folder.mkdir(parents=True, exist_ok=True)

first = tt.trace("s1q1", events=14)
print("   time  rule                      server  buffer  arrival  departure")
for step in first:
    state, due = step.after.state, step.after.events
    places = f"{state.entered_server:7.2f} {state.entered_buffer:7.2f}"
    clocks = f"{due.arrival:8.2f} {due.departure:10.2f}"
    row = f"{step.time:7.2f}  {step.rule.name:24} {places} {clocks}"
    print(row.replace("  inf", "never"))
first.save(folder / "s1q1.html")

print("\n" + tt.render_table("s1q1"))

means = ["service", "gap", "wait", "loss", "utilization"]
totals = ["arrived", "accepted", "rejected", "busy_time"]
report = tt.run("s1q1", until=100_000, warmup=0, metrics=means + totals)
print(f"{report}\n")

readings = {
    "each phase has mean 1.5": tt.Erlang(k=2, mean=3),
    "both together have 1.5": tt.Erlang(k=2, mean=1.5),
}
losses = {}
for reading, service in readings.items():
    losses[reading] = tt.run("s1q1", {"service": service}, until=100_000)["loss"]
    print(f"loss if {reading}: {losses[reading]}")
