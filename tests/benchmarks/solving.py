"""The whole of `solve` against Storm, in processor time. Arguments choose among the systems.

Each tool runs in a process of its own, which times all from reading the model to the value. Ours
has an empty cache of machine code. Storm, which needs the `benchmark` extra, is stopped at 2.2
times our time, or at STORM_SECONDS if that is more.
"""

import json
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CASES = Path(__file__).parent.parent / "cases"
LEAST_SECONDS = float(os.environ.get("STORM_SECONDS", "10"))

KANBAN = """ctmc
const int t = {size};
module kanban
{variables}
  [enter] w0 < t & x0 < t -> 1.0 : (w0' = w0+1) & (x0' = x0+1);
  [] z0 > 0 & w0 > 0 & w1 < t & x1 < t & w2 < t & x2 < t -> 0.4 : (w0' = w0-1) & (z0' = z0-1)
     & (w1' = w1+1) & (x1' = x1+1) & (w2' = w2+1) & (x2' = x2+1);
  [] z1 > 0 & w1 > 0 & z2 > 0 & w2 > 0 & w3 < t & x3 < t -> 0.5 : (w1' = w1-1) & (z1' = z1-1)
     & (w2' = w2-1) & (z2' = z2-1) & (w3' = w3+1) & (x3' = x3+1);
  [] z3 > 0 & w3 > 0 -> 0.9 : (w3' = w3-1) & (z3' = z3-1);
{cells}
endmodule
rewards [enter] true : 1; endrewards
"""
CELL = """
  [] x{n} > 0 & y{n} < t -> {redo} : (x{n}' = x{n}-1) & (y{n}' = y{n}+1);
  [] x{n} > 0 & z{n} < t -> {ok} : (x{n}' = x{n}-1) & (z{n}' = z{n}+1);
  [] y{n} > 0 & x{n} < t -> 0.3 : (y{n}' = y{n}-1) & (x{n}' = x{n}+1);"""
TANDEM = """ctmc
module tandem
  a : [0..{size}]; b : [0..{size}]; up : bool init true;
  [] a < {size} -> 90 : (a' = a+1);
  [] a > 0 & b < {size} -> 100 : (a' = a-1) & (b' = b+1);
  [] b > 0 & up -> 110 : (b' = b-1);
  [] up -> 0.001 : (up' = false);
  [] !up -> 0.01 : (up' = true);
endmodule
rewards true : a + b; endrewards
"""
# The model's file, its parameter with a value, and the metric.
SYSTEMS = {
    "kanban3": ("kanban", "t", 3, "throughput"),
    "kanban4": ("kanban", "t", 4, "throughput"),
    "kanban5": ("kanban", "t", 5, "throughput"),
    "tandem": ("stiff_tandem", "places", 223, "in_system"),
}


def ours(file, parameter, size, metric):
    import scipy.sparse.csgraph
    import scipy.sparse.linalg  # noqa: F401

    import transitions as tt
    import transitions.markov.solution

    solve, began = tt.solve, time.process_time()
    result = solve(str(CASES / f"{file}.py"), {parameter: size}, metrics=metric)
    return time.process_time() - began, result.states, result[metric].exact


def storm(file, parameter, size, metric, seconds):
    import stormpy

    rates = enumerate([(0.36, 0.84), (0.42, 0.98), (0.39, 0.91), (0.33, 0.77)])
    text = (KANBAN if file == "kanban" else TANDEM).format(
        size=size,
        variables="\n".join(f"  {name}{n} : [0..t];" for n in range(4) for name in "wxyz"),
        cells="".join(CELL.format(n=n, redo=redo, ok=ok) for n, (redo, ok) in rates),
    )
    path = Path(os.environ["TRANSITIONS_CACHE"]) / "model.prism"
    path.write_text(text)
    began = time.process_time()
    signal.setitimer(signal.ITIMER_PROF, float(seconds))  # whose signal ends the process
    program = stormpy.parse_prism_program(str(path), prism_compatibility=True)
    (question,) = stormpy.parse_properties("R=? [ LRA ]", program)
    model = stormpy.build_model(program, [question])
    result = stormpy.model_checking(model, question, only_initial_states=True)
    value = result.get_value(next(iter(model.initial_states)))
    return time.process_time() - began, model.nr_states, value


def measure(*words):
    """Return the seconds, states, value and gigabytes, or None if the time ran out."""
    command = [sys.executable, "-m", "tests.benchmarks.solving", "--one", *map(str, words)]
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"TRANSITIONS_CACHE": cache, "OPENBLAS_NUM_THREADS": "1"}
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
    if done.returncode == -signal.SIGPROF:
        return None
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def main(cases):
    for case in cases or SYSTEMS:
        seconds, states, value, memory = measure("ours", case)
        print(
            f"{case}: {states:,} states\n  ours   {value:.12g} in {seconds:.2f} s, {memory:.2f} GB"
        )
        limit = max(2.2 * seconds, LEAST_SECONDS)
        if theirs := measure("storm", case, limit):
            assert theirs[1] == states, "the two tools have built different chains"
            text = f"{theirs[2]:.12g} in {theirs[0]:.2f} s, {theirs[0] / seconds:.1f} times ours"
        else:
            text = f"not finished after {limit:.1f} s, {limit / seconds:.1f} times ours"
        print(f"  Storm  {text}", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        found = {"ours": ours, "storm": storm}[sys.argv[2]](*SYSTEMS[sys.argv[3]], *sys.argv[4:])
        print(json.dumps([*found, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6]))
    else:
        main(sys.argv[1:])
