"""What a benchmark module declares: its COMPARISONS and its SCALINGS."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal


class PeerMissing(Exception):
    """The software to compare with is not installed. The message says how to get it."""


@dataclass(frozen=True)
class SelfTimed:
    """An answer from another process, with the time that the job itself took there."""

    seconds: float
    answer: Any


@dataclass(frozen=True)
class Pair:
    """Two ways to do one job on the same data, and a check that raises if their answers differ."""

    ours: Callable[[], Any]
    theirs: Callable[[], Any]
    check: Callable[[Any, Any], None]
    data_bytes: int | None = None  # if given, our peak memory is measured as a multiple of it


@dataclass(frozen=True)
class Comparison:
    """One ratio of times: theirs over ours for "faster", and ours over theirs for "within"."""

    job: str
    against: str
    kind: Literal["faster", "within"]
    setup: Callable[[], Pair]


@dataclass(frozen=True)
class Scaling:
    """One method's growth in n and in p, each taken up to ten times its usual value."""

    method: str
    complexity: str
    n: int
    p: int
    setup: Callable[[int, int], Callable[[], Any]]  # makes the data, and returns the call to time
    rows_for_p: int | None = None  # for methods that need more rows than ten times p
