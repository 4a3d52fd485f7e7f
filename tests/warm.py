"""Processes that start warm: forks of one that has imported the framework and its libraries.

The `warm` fixture puts two commands first on PATH, `transitions` and `warm-python` (which takes a
script). Each hands its arguments, folder, environment and standard streams to such a fork, and
exits with the fork's status. They pass on no signal, and show nothing about what a command imports.
"""

import atexit
import gc
import importlib
import json
import os
import pkgutil
import runpy
import select
import signal
import socket
import subprocess
import sys
import threading
import traceback
from contextlib import contextmanager
from pathlib import Path

LIBRARIES = (
    "hypothesis.strategies joblib matplotlib.pyplot pygraphviz scipy.optimize scipy.stats z3"
)
CLIENT = """#!/bin/sh
"exec" "{python}" "-IS" "$0" "$@"
import json, os, socket, sys
arguments = {first} + sys.argv[1:]
request = json.dumps([arguments, os.getcwd(), dict(os.environ)])
with socket.socket(socket.AF_UNIX) as line:
    os.chdir(os.path.dirname(os.path.abspath(__file__)))  # a socket's path must be short
    line.connect("socket")
    socket.send_fds(line, [b"."], [0, 1, 2])
    line.sendall(request.encode() + b"\\n")
    sys.exit((line.recv(1) or [255])[0])
"""


@contextmanager
def commands_in(folder):
    """Write the two commands into a folder, and serve them."""
    real = str(Path(sys.executable).with_name("transitions"))
    for name, first in {"transitions": [real], "warm-python": []}.items():
        (folder / name).write_text(CLIENT.format(python=sys.executable, first=first), "utf-8")
        (folder / name).chmod(0o755)
    environment = os.environ | {"MPLBACKEND": "Agg", "OPENBLAS_NUM_THREADS": "1"}
    command, pipes = [sys.executable, "-P", __file__], subprocess.PIPE
    with subprocess.Popen(
        command, cwd=folder, env=environment, stdin=pipes, stdout=pipes
    ) as server:
        assert server.stdout.readline() == b"ready\n"
        yield  # it ends when its input is closed


def serve():
    for package in map(importlib.import_module, ["transitions", "transitions.models"]):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            importlib.import_module(module.name)
    for name in LIBRARIES.split():
        importlib.import_module(name)
    gc.freeze()  # so that a fork's collections copy no pages
    gc.set_threshold(20_000)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    with socket.create_server("socket", family=socket.AF_UNIX) as server:
        print("ready", flush=True)
        while select.select([server, sys.stdin], [], [])[0] == [server]:
            with server.accept()[0] as line:
                if os.fork() == 0:
                    try:
                        line.send(bytes([answer(line) % 256]))
                    finally:
                        os._exit(0)


def answer(line):
    """Become the process that a client asks for, and return its status."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    for number, stream in enumerate(socket.recv_fds(line, 1, 3)[1]):
        os.dup2(stream, number)
        os.close(stream)
    sys.argv, folder, environment = json.loads(line.makefile("rb").readline())
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.path.insert(0, str(Path(sys.argv[0]).resolve().parent))
    status = 0
    try:
        runpy.run_path(sys.argv[0], run_name="__main__")
    except SystemExit as stop:
        status = stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except BaseException:
        traceback.print_exc()
        status = 1
    threading._shutdown()  # what Python does on the way out, less freeing each module
    atexit._run_exitfuncs()
    sys.stdout.flush()
    sys.stderr.flush()
    return status


if __name__ == "__main__":
    serve()
