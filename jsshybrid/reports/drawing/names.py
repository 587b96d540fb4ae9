"""Users' labels where there is little room."""

from collections import Counter
from collections.abc import Sequence
from string import digits

from jsshybrid.problem.labels import Label, printable

_MAX_LENGTH = 28


def shortened(label: object, length: int = _MAX_LENGTH) -> str:
    """Its middle is left out, since labels that begin alike differ at the end."""
    text, tail = printable(label), length // 3
    return text if len(text) <= length else f"{text[: length - tail - 1]}…{text[-tail:]}"


def brief_names(labels: Sequence[Label]) -> list[str] | None:
    """For narrow bars: 1042 for WO-1042, if most labels begin so and no two become alike."""
    texts = [printable(label) for label in labels if isinstance(label, str)]
    stems = [text.rstrip(digits) for text in texts]
    commonest, count = Counter(stems).most_common(1)[0] if stems else ("", 0)
    names = [
        text.removeprefix(stem) or text if stem == commonest else text
        for text, stem in zip(texts, stems, strict=True)
    ]
    return names if 2 * count > len(labels) == len(set(names)) else None
