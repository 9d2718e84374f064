"""Times contenders in processes of their own."""

import json
import math
import os
import select
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

ROUNDS, ROUNDS_SECONDS = 25, 12


class Runner:
    """A contender's process, and the best that it has done."""

    def __init__(self, name, work, directory, threads=1, command=None, patience=math.inf):
        environment = dict(os.environ)
        if threads == 1:
            limits = ("GOMAXPROCS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS")
            environment.update(dict.fromkeys(limits, "1"))
        script, task = Path(__file__).with_name("worker.py"), [name, threads, str(directory), *work]
        self.process = subprocess.Popen(
            command or [sys.executable, script, json.dumps(task)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            text=True,
        )
        if self.process.stdout.readline() != "ready\n":
            sys.exit(f"{name} failed on {work}")
        self.name, self.times, self.bytes, self.answer = name, [], None, None
        self.peak, self.failure, self.patience = None, None, patience

    def run(self, patience):
        if sum(self.times) > ROUNDS_SECONDS or self.process.poll() is not None:
            return
        patience = min(patience, self.patience)
        print(file=self.process.stdin, flush=True)
        if not select.select([self.process.stdout], [], [], patience)[0]:
            self.times.append(patience)
            self.close()
            return
        reply = json.loads(self.process.stdout.readline())
        if "failure" in reply:
            self.failure = reply["failure"]
            self.close()
            return
        self.times.append(reply["seconds"])
        self.answer, self.peak = reply["answer"], reply["peak"]
        self.bytes = reply["bytes"] if self.bytes is None else self.bytes

    def close(self):
        self.process.kill()
        self.process.wait()

    @property
    def seconds(self):
        return min(self.times)

    def __str__(self):
        if self.answer is None:
            return self.failure or f"over {self.seconds:.0f} s"
        return cost(self.seconds, self.bytes)


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1e3 * seconds:.3g} ms"


def cost(seconds, memory):
    return f"{duration(seconds)}, {max(memory, 0) / 1e6:.0f} MB"


def stored(scratch, **arrays):
    """Returns a new directory from which a worker loads the arrays."""
    directory = Path(tempfile.mkdtemp(dir=scratch))
    for name, values in arrays.items():
        np.save(directory / name, values)
    return directory


def race(runners, patience, rounds=ROUNDS):
    """Taking turns spreads any drift of the machine evenly."""
    for _ in range(rounds):
        for runner in runners:
            runner.run(patience)
    for runner in runners:
        runner.close()
