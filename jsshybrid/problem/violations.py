"""What the checker finds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Violation:
    """One broken rule: its name, a sentence in the input's labels, and the operations' indices."""

    kind: str
    message: str
    operations: tuple[int, ...] = ()

    def __str__(self) -> str:
        return f"{self.kind}: {self.message}"
