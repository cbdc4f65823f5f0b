"""The command in real processes, forked from one that has done the imports, which would take most of the time."""

import multiprocessing
import os
import resource
import signal
import sys
from itertools import count
from threading import Thread

from rfcoord.chain.formats import records
from rfcoord.chain.node import provider, retries
from rfcoord.cli import main
from rfcoord.keeper import Queue, ledger, policy

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload([__name__, "pytest", "rfcoord.cli.commands.keep", "rfcoord.web.app", "uvicorn"])


class Process:
    """`rfcoord WORDS` with the key `account`.

    It gets SIGKILL just before its effect number `killed_at`: a write to its queue, ledger or records, or a broadcast.
    """

    def __init__(self, words, account=None, killed_at=None, env=None):
        env = {**os.environ, **({"RFCOORD_PRIVATE_KEY": account.key.hex()} if account else {}), **(env or {})}
        reader, writer = _FORKS.Pipe(duplex=False)
        self._process = _FORKS.Process(target=_run, args=([*map(str, words)], env, writer, killed_at))
        self._process.start()
        writer.close()
        self._output = bytearray()
        self._reading = Thread(target=self._read, args=(reader,), daemon=True)
        self._reading.start()

    def _read(self, pipe):
        with pipe:
            while chunk := os.read(pipe.fileno(), 2**16):
                self._output += chunk

    @property
    def output(self):
        text = self._output.decode(errors="replace")
        assert "Traceback" not in text, text
        return text

    @property
    def is_running(self):
        return self._process.is_alive()

    def wait(self):
        self._process.join(180)
        assert self._process.exitcode is not None, self.output
        self._reading.join()
        return self._process.exitcode

    def signal(self, number):
        os.kill(self._process.pid, number)

    def kill(self):
        self._process.kill()
        self._process.join()

    def limit_files(self, size):
        """From now on a write past `size` bytes of any file fails, as on a disk that is full. None lifts that."""
        resource.prlimit(self._process.pid, resource.RLIMIT_FSIZE, (-1 if size is None else size, -1))


def _run(words, env, pipe, killed_at):
    os.environ.clear()
    os.environ.update(env)
    for stream in (1, 2):
        os.dup2(pipe.fileno(), stream)
    policy.TRY_PAUSE, retries.PATIENT = 0.05, retries.RetryPolicy(lag=0.5, pauses=(0.1, 0.2))
    if killed_at is not None:
        _die_at(killed_at)
    sys.exit(main(words))


def _die_at(fatal):
    effects = count()

    def watch(owner, name, is_effect=lambda *_: True):
        act = getattr(owner, name)

        def act_or_die(*arguments, **options):
            if is_effect(*arguments) and next(effects) == fatal:
                os.kill(os.getpid(), signal.SIGKILL)
            return act(*arguments, **options)

        setattr(owner, name, act_or_die)

    watch(ledger, "save")
    watch(records, "save")
    watch(records, "discard", lambda path: path.exists())
    watch(Queue, "writing")
    watch(provider.RemoteProvider, "request", lambda _, method, *__: method == "eth_sendRawTransaction")
