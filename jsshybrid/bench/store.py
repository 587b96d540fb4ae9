"""A campaign's folder: `campaign.json` lists its slots, and `runs/` has a file for each run."""

import json
import logging
import os
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from jsshybrid import result
from jsshybrid.bench.campaign import Campaign
from jsshybrid.bench.records import FORMAT_VERSION, Failure, Fault, Outcome, Run, Slot
from jsshybrid.errors import InputError, blaming
from jsshybrid.io.files import replace_atomically
from jsshybrid.versions import check_version

_DAMAGE = (AttributeError, KeyError, OSError, RecursionError, TypeError, ValueError)
_logger = logging.getLogger(__name__)


def load_campaign(folder: str | os.PathLike[str]) -> Campaign:
    """The campaign last run in a folder, as far as it got. Needs no instance and runs nothing."""
    store = Store(folder)
    slots = store.read_plan()
    return Campaign._from_slots(slots, store.recall(slots))


class Store:
    """Files are found by the key that ends their name. The rest of a name is for people."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._folder = Path(folder)
        self._plan = self._folder / "campaign.json"
        self._runs = self._folder / "runs"
        self._files = {
            (path.stem.rpartition("-")[2], path.suffix): path for path in self._runs.glob("[!.]*")
        }

    def write_plan(self, slots: Iterable[Slot]) -> None:
        """Make this the folder's campaign. The runs of earlier ones stay."""
        self.earlier_plan()  # Never replace a newer format, or somebody else's file.
        try:
            self._runs.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self._runs).close()
        except OSError as error:
            raise InputError(f"cannot hold a campaign: {error.strerror}", self._folder) from None
        document = {"format_version": FORMAT_VERSION, "runs": [vars(slot) for slot in slots]}
        replace_atomically(self._plan, json.dumps(document, indent=1).encode())

    def read_plan(self) -> list[Slot]:
        if not self._plan.is_file():
            raise InputError(f"holds no campaign ({self._plan.name} is missing)", self._folder)
        try:
            return [Slot(**slot) for slot in _read_json(self._plan, FORMAT_VERSION)["runs"]]
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(f"not a campaign's plan ({error!r})", self._plan) from None

    def earlier_plan(self) -> list[Slot]:
        return self.read_plan() if self._plan.exists() else []

    def run_keys(self) -> set[str]:
        return {key for key, suffix in self._files if suffix == ".json"}

    def settings_of(self, keys: Iterable[str]) -> Iterator[tuple[str, dict[str, Any]]]:
        """The method and the parameters of each of these runs that can be read."""
        for key in keys:
            with suppress(*_DAMAGE):
                document = _read_json(self._files[key, ".json"], result.FORMAT_VERSION)
                yield str(document["method"]), dict(document["parameters"])

    def recall(self, slots: Sequence[Slot]) -> dict[Slot, Run | Failure]:
        """What the folder knows of these slots."""
        known = ((slot, self._run(slot) or self._failure(slot)) for slot in slots)
        return {slot: outcome for slot, outcome in known if outcome is not None}

    def save(self, slot: Slot, outcome: Outcome) -> None:
        if isinstance(outcome, Fault):
            text = f"{outcome.cause}\n\n{outcome.details}"
            replace_atomically(self._path(slot, ".failed"), text.encode(errors="replace"))
        else:
            replace_atomically(self._path(slot, ".json"), json.dumps(outcome).encode())
            self._path(slot, ".failed").unlink(missing_ok=True)

    def _path(self, slot: Slot, suffix: str) -> Path:
        names = (re.sub(r"[^A-Za-z0-9_-]+", "_", name)[:60] for name in (slot.instance, slot.label))
        new = self._runs / f"{'-'.join(names)}-{slot.seed}-{slot.key}{suffix}"
        return self._files.get((slot.key, suffix), new)

    def _run(self, slot: Slot) -> Run | None:
        if (path := self._files.get((slot.key, ".json"))) is None:
            return None
        try:
            return Run._from_document(slot, _read_json(path, result.FORMAT_VERSION))
        except InputError:
            raise
        except _DAMAGE as error:
            _logger.warning("%s is damaged (%r); its run counts as not made.", path, error)
            return None

    def _failure(self, slot: Slot) -> Failure | None:
        if (path := self._files.get((slot.key, ".failed"))) is None:
            return None
        text = path.read_text(encoding="utf-8", errors="replace")
        cause, _, details = text.partition("\n\n")
        return Failure(**vars(slot), cause=cause, details=details)


def _read_json(path: Path, newest: int) -> dict[str, Any]:
    document: dict[str, Any] = json.loads(path.read_bytes())
    with blaming(path):
        check_version(document["format_version"], newest)
    return document
