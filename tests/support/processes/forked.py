"""The `lastleg` command as a real process that starts at once, being forked from one that has loaded everything.

Loading the libraries and the kernels takes a worker seconds, which is more than most tests need it for. Tests of how a
command starts run `LASTLEG` instead.
"""

import multiprocessing
import os
import subprocess
import sys
from functools import cache
from multiprocessing import forkserver
from pathlib import Path
from unittest import mock

_CONTEXT = multiprocessing.get_context("forkserver")


@cache
def _start_template():
    _CONTEXT.set_forkserver_preload(["support.processes.preloaded"])
    # Before Python 3.12.8, the fork server does not take over `sys.path`.
    with mock.patch.dict(os.environ, PYTHONPATH=os.pathsep.join(sys.path)):
        forkserver.ensure_running()


def program_after(first):
    return f"{first}\nfrom lastleg_workers.cli import main\nmain()"


def _run_command(arguments, first, environment, folder, files):
    os.environ.clear()
    os.environ.update(environment)
    os.chdir(folder)
    for number, (file, mode) in enumerate(zip(files, "raa", strict=True)):
        with Path(file).open(mode) as stream:
            os.dup2(stream.fileno(), number)
    sys.stdin, sys.stdout = (os.fdopen(number, mode, closefd=False) for number, mode in enumerate("rw"))
    sys.argv = ["lastleg", *arguments]
    exec(program_after(first), {})


class ForkedCommand:
    """Stands in for a `subprocess.Popen`. Its standard streams are paths, and `first` is Python that it runs first."""

    def __init__(self, arguments, stdout, stderr, stdin=os.devnull, first="", env=None, cwd=None):
        _start_template()
        self.args = list(map(str, arguments))
        given = self.args, first, dict(env or os.environ), cwd or Path.cwd(), (stdin, stdout, stderr)
        for output in (stdout, stderr):
            Path(output).open("a").close()  # so that a test can read it at once
        self._process = _CONTEXT.Process(target=_run_command, args=given, daemon=True)
        self._process.start()
        self.pid = self._process.pid

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def terminate(self):
        self._process.terminate()

    def kill(self):
        self._process.kill()
