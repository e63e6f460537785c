"""The table of verdicts, and the one rule that decides them."""

from collections import Counter
from typing import Any

from ..notebook.output import say, table
from ..statistics import Estimate, rounded


def verdict(band: tuple[float, float], *values: Estimate | float) -> str:
    """Reproduced if all values lie in the band; not if no interval reaches it; otherwise partly."""
    found = [one if isinstance(one, Estimate) else Estimate(one, one, one) for one in values]
    if all(band[0] <= one.value <= band[1] and not one.cut_off for one in found):
        return "reproduced"
    reaching = (one.low <= band[1] and (one.high >= band[0] or one.cut_off) for one in found)
    return "partly" if any(reaching) else "not reproduced"


class Claims:
    """The paper's claims, each with our values."""

    def __init__(self) -> None:
        self.rows: list[dict[str, Any]] = []

    def add(
        self, page: str, claim: str, test: str, paper: str, band: tuple[float, float], *ours: Any
    ) -> None:
        row = {"page": page, "claim": claim, "test": test, "paper": paper, "band": band}
        self.rows.append(row | {"ours": ours, "verdict": verdict(band, *ours)})

    def show(self) -> None:
        tally = Counter(
            row["verdict"] for row in self.rows if not row["claim"].startswith("(Ours)")
        )
        say(
            f"Of the paper's {tally.total()} claims, **{tally['reproduced']} are reproduced, "
            f"{tally['partly']} partly, and {tally['not reproduced']} not**. "
            "Each claim links to its chapter."
        )
        table(
            {
                "Claim": f"[{row['claim']}]({row['page']}.ipynb). *Test:* {row['test']}",
                "Paper": row["paper"],
                "Band": " to ".join(map(rounded, row["band"])),
                "Ours": "; ".join(
                    str(one) if isinstance(one, Estimate) else rounded(one) for one in row["ours"]
                ),
                "Verdict": f"**{row['verdict']}**",
            }
            for row in self.rows
        )
