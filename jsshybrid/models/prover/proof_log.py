"""What a team of provers has derived, from which a certificate takes the lines that it needs."""

import tempfile
import threading
from collections.abc import Iterator
from contextvars import ContextVar
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.kernels.prover.log import END, NAMELESS, NO_OPERATION, START, WHOLE, Log, new_log
from jsshybrid.kernels.runtime.types import Records, records_of
from jsshybrid.models.prover.formulation import Formulation
from jsshybrid.problem.instance import Instance

# The text that a prover can write between two pauses. Pages that are never reached cost nothing.
_ROOM = 2**26
# Of all logs together. What has been refuted by then keeps its proof.
_MOST_BYTES = 2**31
# Two in a solve, and one that may prove its bound again.
_PROVERS_PER_WORKER = 3


class _Chunk(NamedTuple):
    """Lines that hold under a limit, and where their text begins in the file."""

    limit: int
    begin: int
    lines: Records
    uses: IntArray


class ProofLog:
    """For the teams that work on `core`. `names` has the user's numbers of its operations."""

    def __init__(self, core: Instance, names: IntArray, workers: int) -> None:
        self.core, self._names, self._stride = core, names, _PROVERS_PER_WORKER * workers
        self._file, self._lock = tempfile.TemporaryFile(buffering=0), threading.Lock()  # noqa: SIM115
        self._chunks: list[_Chunk] = []
        self._is_spoilt, self._provers, self._size = False, 0, 0
        #: The highest limit that has been refuted, and the chunks that there were by then.
        self.refuted, self._needed = -1, 0

    def close(self) -> None:
        with self._lock:
            self._is_spoilt = True
            self._file.close()

    def new_log(self, model: Formulation) -> tuple[Log, int, int]:
        """For one prover, with a name that its clauses count from, and their stride."""
        count, numbers = len(model.draft.variables), model.layout.numbers
        operations, parts = np.full((2, count), NO_OPERATION, np.int64)
        machines = self.core.modes.machines
        for operation, task in model.tasks.items():
            held = {task.first: START, task.last: END if task.last != task.first else WHOLE}
            held |= {
                own: machines[mode] for mode, own in task.modes.items() if own and own % 2 == 0
            }
            own = numbers[list(held)] >> 1
            operations[own], parts[own] = self._names[operation], list(held.values())
        with self._lock:
            self._provers += 1
            self._is_spoilt |= self._provers > self._stride
            labels = records_of(operation=operations, part=parts)
            return new_log(labels, _ROOM), self._provers, self._stride

    def take(self, log: Log, limit: int, *, is_refuted: bool) -> None:
        """Empty a prover's log."""
        taken = log.taken
        with self._lock:
            self._is_spoilt |= bool(taken.text > min(len(log.text), _MOST_BYTES - self._size))
            if not self._is_spoilt and (taken.lines or is_refuted):
                lines, uses = log.lines[: taken.lines].copy(), log.uses[: taken.uses].copy()
                self._chunks.append(_Chunk(limit, self._size, lines, uses))
                self._is_spoilt = not self._append(log.text[: taken.text].data)
            if not self._is_spoilt and is_refuted and limit > self.refuted:
                self.refuted, self._needed = limit, len(self._chunks)
        taken.text = taken.uses = taken.lines = 0

    def _append(self, text: memoryview) -> bool:
        """A full disk ends the log, and not the search."""
        self._file.seek(self._size)
        self._size += len(text)
        try:
            return self._file.write(text) == len(text)
        except OSError:
            return False

    def proof(self) -> Iterator[bytes]:
        """The lines that the best refutation rests on, in a few pieces."""
        chunks = [own for own in self._chunks[: self._needed] if own.limit >= self.refuted]
        wanted, spans = {NAMELESS}, list[list[tuple[int, int]]]()
        for _, _, lines, uses in reversed(chunks):
            rows, used = [(NAMELESS, 0, 0), *lines.tolist()], uses.tolist()
            spans.append([])
            for (name, end, last_use), (_, begin, first_use) in zip(
                rows[::-1], rows[-2::-1], strict=False
            ):
                if name in wanted:
                    wanted.update(used[first_use:last_use])
                    spans[-1].append((begin, end))
        for chunk, own in zip(chunks, reversed(spans), strict=True):
            with self._lock:
                self._file.seek(chunk.begin)
                text = self._file.read(own[0][1] if own else 0)
            yield b"".join(text[begin:end] for begin, end in reversed(own))


#: Set while a solve is to leave a certificate.
PROOF_LOG = ContextVar[ProofLog | None]("proof_log", default=None)
