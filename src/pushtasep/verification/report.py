"""What `verify` found."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any

from pushtasep.algebra.kinds import PRIME
from pushtasep.lattice.sector import Sector
from pushtasep.verification.claims import Check

STATUSES = ("failed", "crashed", "skipped", "passed")  # the worst first
COLUMNS = ("check", "labels", "in_the_paper", "mode", "result", *STATUSES[::-1], "equalities")


@dataclass(frozen=True)
class Witness:
    """An equality that does not hold. Everything but the sector is text.

    Attributes
    ----------
    statement, sector, where
        The equation, by its label in the paper; its sector; and its state, indices or k.
    parameters
        The value of each symbol: itself in the symbolic mode, and else a residue.
    left, right
        The two sides.

    Examples
    --------
    >>> print(Witness("tpk", Sector((1, 1)), {"k": "1", "state": "0,1"}, {"t": "5"}, "2", "3"))
    tpk fails in the sector m = (1, 1), capacity 1
      where: k = 1; state = 0,1
      parameters: t = 5
      left:  2
      right: 3
    """

    statement: str
    sector: Sector
    where: dict[str, str]
    parameters: dict[str, str]
    left: str
    right: str

    def __str__(self) -> str:
        lines = [f"{self.statement} fails in {self.sector}"]
        for name, pairs in (("where", self.where), ("parameters", self.parameters)):
            listed = "; ".join(k if k == v else f"{k} = {v}" for k, v in pairs.items())
            lines += [f"{name}: {listed}"] * bool(pairs)
        return "\n  ".join([*lines, f"left:  {self.left}", f"right: {self.right}"])


@dataclass(frozen=True)
class Outcome:
    """The result of one check on one sector.

    Attributes
    ----------
    status
        "passed", "failed", "skipped" for size, or "crashed".
    equalities
        How many were found to hold.
    witness, reason
        The first equality that failed; or why the check was skipped or crashed.

    Examples
    --------
    >>> from pushtasep.verification.verify import verify
    >>> (outcome,) = verify((1, 1, 1), only="pA").outcomes
    >>> outcome.check, outcome.status, outcome.equalities
    ('matrix-product', 'passed', 6)
    """

    check: str
    sector: Sector
    status: str
    equalities: int = 0
    witness: Witness | None = None
    reason: str = ""


@dataclass(frozen=True, repr=False)
class VerificationReport:
    """The outcomes of `verify`, the smallest sectors first. It is true only if all passed.

    There is an outcome for each *case*, a check on a sector. Where several sectors give a
    check the same identity, as m and m reversed do for the conjecture, the first stands for all.

    Examples
    --------
    >>> from pushtasep.verification.verify import verify
    >>> report = verify(up_to=3, only="tpk", mode="symbolic")
    >>> report.passed, report.counts()
    (True, {'passed': 4, 'skipped': 0, 'crashed': 0, 'failed': 0})
    >>> print(report.conclusion)
    All 4 cases passed, covering 4 sectors, in symbols: each is proved for its sector.
    """

    mode: str
    seed: int | None
    points: int
    checks: tuple[Check, ...]
    sectors: tuple[Sector, ...]
    outcomes: tuple[Outcome, ...]

    @property
    def passed(self) -> bool:
        """Whether every check ran on every sector and held; a skipped check is no pass."""
        return all(outcome.status == "passed" for outcome in self.outcomes)

    @property
    def witnesses(self) -> dict[str, Witness]:
        """For each check that failed, the witness from its smallest sector."""
        found: dict[str, Witness] = {}
        for outcome in self.outcomes:
            if outcome.witness:
                found.setdefault(outcome.check, outcome.witness)
        return found

    @property
    def conclusion(self) -> str:
        """One sentence: how many cases passed, and what that shows."""
        counts, sectors = self.counts(), len(self.sectors)
        tally = ", ".join(f"{count:,} {status}" for status, count in counts.items() if count)
        if self.passed:
            tally = (
                "The one case passed" if counts["passed"] == 1 else f"All {tally[:-7]} cases passed"
            )
        method = (
            f"at {self.points} random point{'s' * (self.points > 1)} modulo 2^61 - 1 "
            f"(seed {self.seed}): evidence, not proof"
            if self.mode == "modular"
            else f"in symbols: each {'' if self.passed else 'pass '}is proved for its sector"
        )
        return f"{tally}, covering {sectors:,} sector{'s' * (sectors > 1)}, {method}."

    def counts(self, check: str | None = None) -> dict[str, int]:
        """Count the outcomes of each status, for the check of this name or for all.

        >>> from pushtasep.verification.verify import verify
        >>> verify((400, 300, 300), only="commuting").counts("commuting")["skipped"]
        1
        """
        found = Counter(o.status for o in self.outcomes if check in (None, o.check))
        return {status: found[status] for status in STATUSES[::-1]}

    def rows(self) -> list[dict[str, Any]]:
        """Sum up each check; its result is the worst of its statuses.

        >>> from pushtasep.verification.verify import verify
        >>> row = verify((1, 1, 1), only="tpk").rows()[0]
        >>> row["result"], row["in_the_paper"]
        ('passed', 'assumed for 2 <= k <= n')
        """
        rows = []
        for check in self.checks:
            counts = self.counts(check.name)
            result = next(status for status in STATUSES if counts[status])
            result = "partly skipped" if result == "skipped" and counts["passed"] else result
            equalities = sum(o.equalities for o in self.outcomes if o.check == check.name)
            cells = (check.name, " ".join(check.labels), check.standing, self.mode, result)
            rows.append(dict(zip(COLUMNS, (*cells, *counts.values(), equalities), strict=True)))
        return rows

    def problems(self) -> list[str]:
        """Describe the smallest sector on which each check failed, crashed or was skipped.

        >>> from pushtasep.verification.verify import verify
        >>> verify((400, 300, 300), only="commuting").problems()
        ['commuting was skipped in the sector m = (400, 300, 300), capacity 1: ...']
        """
        first: dict[tuple[str, str], str] = {}
        for status in STATUSES[:-1]:
            for o in (o for o in self.outcomes if o.status == status):
                verb = "was skipped" if status == "skipped" else status
                text = f": {o.witness}" if o.witness else f" {verb} in {o.sector}: {o.reason}"
                first.setdefault((status, o.check), o.check + text)
        return list(first.values())

    def to_dict(self) -> dict[str, Any]:
        """Describe the run for JSON, with every outcome that is not a pass.

        >>> from pushtasep.verification.verify import verify
        >>> verify((1, 1), only="pA", seed=7).to_dict()["seed"]
        7
        """

        def plain(o: Outcome) -> dict[str, Any]:
            witness = o.witness and {k: v for k, v in vars(o.witness).items() if k != "sector"}
            sector = {"m": list(o.sector.m), "capacity": o.sector.capacity}
            return {
                "check": o.check,
                **sector,
                "status": o.status,
                "reason": o.reason,
                "witness": witness,
            }

        return {
            "mode": self.mode,
            "seed": self.seed,
            "points": self.points,
            "prime": str(PRIME) if self.mode == "modular" else None,
            "sectors": len(self.sectors),
            "passed": self.passed,
            "not_passed": [plain(o) for o in self.outcomes if o.status != "passed"],
        }

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        shown = ("check", "result", "in_the_paper")
        table = [["check", "result", "in the paper"], *([r[c] for c in shown] for r in self.rows())]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)
        return "\n".join([*lines, *self.problems(), self.conclusion])
