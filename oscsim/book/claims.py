"""The verdicts, and the rules that decide them. A band follows from the wording of its claim."""

import math
from statistics import NormalDist
from typing import Any

from ..notebook.output import say
from ..statistics import Estimate, rounded

Band = tuple[float, float]

A_FEW = (1.0, 10.0)
MOST = (0.5, math.inf)  # the share of runs, for what a run is said to do
MUCH = (10.0, math.inf)  # a ratio, for "much longer"
OURS = "(Ours)"  # begins a claim that is this book's and not the paper's
LISTED = 4  # values of one claim; more are summed up
VERDICTS = ("reproduced", "partly", "undecided", "not reproduced")


def exactly(value: float) -> Band:
    """A number or a power: within 25%."""
    return value - abs(value) / 4, value + abs(value) / 4


def about(value: float) -> Band:
    """Within a factor of 2, for "about" or "agrees"."""
    return min(value / 2, value * 2), max(value / 2, value * 2)


def of_order(value: float) -> Band:
    """Within a factor of 10."""
    return value / 10, value * 10


def above(limit: float) -> Band:
    return limit, math.inf


def below(limit: float) -> Band:
    return -math.inf, limit


def counted(count: int, runs: int) -> Band:
    """The fractions that a second sample of as many runs would give, 95% of the time."""
    share = count / runs
    error = NormalDist().inv_cdf(0.975) * math.sqrt(2 * share * (1 - share) / runs)
    return share - error, share + error


def _estimate(value: Estimate | float) -> Estimate:
    return value if isinstance(value, Estimate) else Estimate(value, value, value)


def _reaches(band: Band, one: Estimate) -> bool:
    return one.low <= band[1] and (one.high >= band[0] or one.cut_off)


def _is_too_wide(band: Band, one: Estimate) -> bool:
    """Whether an interval passes every limit that the band has, or comes from too few runs."""
    passed = [one.low < band[0] or math.isinf(band[0]), one.high > band[1] or math.isinf(band[1])]
    return all(passed) or math.isinf(one.low)


def verdict(band: Band, *values: Estimate | float) -> str:
    """Reproduced if all values lie in the band; not if no interval reaches it; otherwise partly."""
    found = [_estimate(value) for value in values]
    if all(band[0] <= one.value <= band[1] and not one.cut_off for one in found):
        return "reproduced"
    return "partly" if any(_reaches(band, one) for one in found) else "not reproduced"


def judged(band: Band, *values: Estimate | float) -> str:
    """The `verdict`, or "undecided" if it could be noise.

    That is so if no interval misses the band though a value does, if an interval spans the whole
    band, and for an inequality whenever an interval holds its limit.
    """
    found = [_estimate(value) for value in values]
    if any(math.isnan(one.value) for one in found):
        raise ValueError("a claim cannot be judged by a value that is not a number")
    plain = verdict(band, *found)
    if not all(_reaches(band, one) for one in found):
        return plain
    is_sharp = not any(_is_too_wide(band, one) for one in found)
    return "reproduced" if plain == "reproduced" and is_sharp else "undecided"


def _in_words(band: Band) -> str:
    if math.isinf(band[1]):
        return f"above {rounded(band[0])}"
    if math.isinf(band[0]):
        return f"below {rounded(band[1])}"
    return f"{rounded(band[0])} to {rounded(band[1])}"


def _findings(band: Band, values: list[Estimate | float]) -> str:
    ordered = sorted(values, key=lambda one: _estimate(one).value)
    if len(values) > LISTED:
        inside = sum(verdict(band, one) == "reproduced" for one in values)
        lowest, highest = (_findings(band, [one]) for one in (ordered[0], ordered[-1]))
        return f"{inside} of {len(values)} in the band, and extremes of {lowest} and {highest}"
    return "; ".join(str(one) if isinstance(one, Estimate) else rounded(one) for one in values)


def _item(row: dict[str, Any]) -> str:
    ours = _findings(row["band"], row["ours"])
    source = f" ({row['source']})" if row["source"] else ""
    return (
        f"- **{row['verdict'].capitalize()}:** [{row['claim']}]({row['page']}.ipynb){source}. "
        f"{row['test']} should be {_in_words(row['band'])}. We find {ours}."
    )


class Claims:
    """Claims, each with our values. Those added after a `topic` is set are shown under it.

    The book uses `add` and `rows`. The other methods are kept only because they were released.
    """

    def __init__(self) -> None:
        self.rows: list[dict[str, Any]] = []
        self.topic = ""

    def add(
        self,
        page: str,
        claim: str,
        test: str,
        paper: str,
        band: Band,
        *ours: Any,
        values: Any = (),
        source: str = "",
        label: str = "",
    ) -> None:
        """`test` names the quantity, and `paper` is what the paper gives for it.

        What we find follows the band, or is given as the collection `values`. `source` is the
        paper's section or equation, and `label` is a few words that stand for the claim.
        """
        ours = (*ours, *values)
        if not ours:
            raise ValueError(f"the claim {claim!r} has no value to be judged by")
        words = {"claim": claim, "source": source, "label": label or claim, "test": test}
        result = {"paper": paper, "band": band, "ours": ours, "verdict": judged(band, *ours)}
        self.rows.append({"topic": self.topic, "page": page, **words, **result})

    def _of_the_paper(self, name: str) -> list[str]:
        """The labels of the paper's claims that got this verdict."""
        rows = [row for row in self.rows if not row["claim"].startswith(OURS)]
        return [row["label"] for row in rows if row["verdict"] == name]

    def tally(self) -> dict[str, int]:
        """How many of the paper's claims got each verdict."""
        return {name: len(self._of_the_paper(name)) for name in VERDICTS}

    def list_exceptions(self) -> None:
        """Name the paper's claims that are not simply reproduced."""
        for name in VERDICTS[1:]:
            if labels := self._of_the_paper(name):
                say(f"**{name.capitalize()}:** {'; '.join(labels)}.")

    def summarize(self) -> None:
        tally = self.tally()
        counts = ", ".join(f"{count} {name}" for name, count in tally.items())
        say(f"We test {sum(tally.values())} of the paper's claims: **{counts}**.")

    def show_topic(self, topic: str) -> None:
        say("\n".join(_item(row) for row in self.rows if row["topic"] == topic))

    def show(self) -> None:
        self.summarize()
        say("\n".join(map(_item, self.rows)))
