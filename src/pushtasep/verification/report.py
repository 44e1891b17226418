"""What `verify` found."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import TypeAlias

from pushtasep.algebra.kinds import PRIME
from pushtasep.lattice.sector import Sector
from pushtasep.verification.claims import Check
from pushtasep.verification.paper import cited

Json: TypeAlias = "str | int | bool | list[Json] | dict[str, Json] | None"

STATUSES = ("failed", "crashed", "skipped", "passed")  # the worst first


@dataclass(frozen=True)
class Witness:
    """An equality that does not hold. Everything but the sector is text.

    Attributes
    ----------
    statement
        The equation: by its LaTeX label if it is the paper's, else as the manual names it.
    sector, where
        Its sector; and its state, indices or k.
    parameters
        The value of each symbol: itself in the symbolic mode, and else a residue.
    left, right
        The two sides.

    See Also
    --------
    VerificationReport.witnesses : The smallest witness against each check.

    Examples
    --------
    >>> from pushtasep import Sector, Witness
    >>> print(Witness("tpk", Sector((1, 1)), {"k": "1", "state": "0,1"}, {"t": "5"}, "2", "3"))
    tpk fails in the sector m = (1, 1), capacity 1
      in the paper: (149)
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
        label, _, _ = self.statement.partition(",")
        details = {
            "in the paper": cited(label),
            "where": _assignments(self.where),
            "parameters": _assignments(self.parameters),
        }
        lines = [f"{self.statement} fails in {self.sector}"]
        lines += [f"{name}: {text}" for name, text in details.items() if text]
        lines += [f"left:  {self.left}", f"right: {self.right}"]
        return "\n  ".join(lines)


@dataclass(frozen=True)
class Outcome:
    """The result of one check on one sector.

    Attributes
    ----------
    check, sector
        The name of the check, and the sector.
    status
        "passed", "failed", "crashed", or "skipped" if it was not run.
    equalities
        How many were found to hold.
    witness, reason
        The first equality that failed; or why the check was skipped or crashed.

    See Also
    --------
    VerificationReport : All the outcomes of a run.

    Examples
    --------
    >>> from pushtasep import verify
    >>> (outcome,) = verify((1, 1, 1), only="matrix-product").outcomes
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

    Attributes
    ----------
    mode, seed, points
        As given to `verify`; the symbolic mode has the seed None and 0 points.
    checks, sectors, outcomes
        Tuples of `Check`, `Sector` and `Outcome`.

    See Also
    --------
    verify : Make one.

    Examples
    --------
    >>> from pushtasep import verify
    >>> report = verify(up_to=3, only=149, mode="symbolic")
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
        counts = self.counts()
        if not self.passed:
            tally = ", ".join(f"{count:,} {status}" for status, count in counts.items() if count)
        elif counts["passed"] == 1:
            tally = "The one case passed"
        else:
            tally = f"All {counts['passed']:,} cases passed"
        if self.mode == "modular":
            points = _counted(self.points, "random point")
            method = f"at {points} modulo 2^61 - 1 (seed {self.seed}): evidence, not proof"
        else:
            method = (
                f"in symbols: {'each' if self.passed else 'each pass'} is proved for its sector"
            )
        return f"{tally}, covering {_counted(len(self.sectors), 'sector')}, {method}."

    def counts(self, check: str | None = None) -> dict[str, int]:
        """Count the outcomes of each status.

        Parameters
        ----------
        check
            The name of one check. Default: all of them.

        Returns
        -------
        dict
            The numbers of cases that "passed", were "skipped", "crashed" and "failed".

        See Also
        --------
        rows : The counts of every check.

        Examples
        --------
        >>> from pushtasep import verify
        >>> verify((400, 300, 300), only="commuting").counts("commuting")["skipped"]
        1
        """
        found = Counter(o.status for o in self.outcomes if check in (None, o.check))
        return {status: found[status] for status in reversed(STATUSES)}

    def rows(self) -> list[dict[str, str | int]]:
        """Sum up each check.

        Returns
        -------
        list of dict
            With the keys "check", "labels", "in_the_paper", "mode", "result" (the worst of its
            statuses), those of `counts`, "equalities", "references" and "here". `Check` says
            what they mean.

        See Also
        --------
        to_dict : Every outcome, with its sector.

        Examples
        --------
        >>> from pushtasep import verify
        >>> row = verify((1, 1, 1), only=149).rows()[0]
        >>> row["result"], row["in_the_paper"], row["here"]
        ('passed', 'assumed for 2 <= k <= n', 'proved')
        """
        return [
            {
                "check": check.name,
                "labels": " ".join(check.labels),
                "in_the_paper": check.standing,
                "mode": self.mode,
                "result": _result(self.counts(check.name)),
                **self.counts(check.name),
                "equalities": sum(o.equalities for o in self.outcomes if o.check == check.name),
                "references": ", ".join(check.references),
                "here": check.here,
            }
            for check in self.checks
        ]

    def problems(self) -> list[str]:
        """Describe what did not pass.

        Returns
        -------
        list of str
            The smallest sector on which each check failed, crashed or was skipped.

        See Also
        --------
        witnesses : The failed equalities, as objects.

        Examples
        --------
        >>> from pushtasep import verify
        >>> verify((400, 300, 300), only="commuting").problems()
        ['commuting was skipped in the sector m = (400, 300, 300), capacity 1: ...']
        """
        first: dict[tuple[str, str], Outcome] = {}
        for outcome in sorted(self.outcomes, key=lambda o: STATUSES.index(o.status)):
            if outcome.status != "passed":
                first.setdefault((outcome.status, outcome.check), outcome)
        return [_problem(outcome) for outcome in first.values()]

    def to_dict(self) -> dict[str, Json]:
        """Describe the run for JSON.

        Returns
        -------
        dict
            The mode, seed, points and prime, the number of "sectors", whether all "passed", and
            in "not_passed" every other outcome.

        See Also
        --------
        rows : One line for each check.

        Examples
        --------
        >>> from pushtasep import verify
        >>> verify((1, 1), only="matrix-product", seed=7).to_dict()["seed"]
        7
        """
        return {
            "mode": self.mode,
            "seed": self.seed,
            "points": self.points,
            "prime": str(PRIME) if self.mode == "modular" else None,
            "sectors": len(self.sectors),
            "passed": self.passed,
            "not_passed": [_plain(o) for o in self.outcomes if o.status != "passed"],
        }

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        rows = short_rows(self)
        table = [[name.replace("_", " ") for name in rows[0]], *(row.values() for row in rows)]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        return "\n".join([*lines, *legend(self), *self.problems(), self.conclusion])


def short_rows(report: VerificationReport, *counted: str) -> list[dict[str, str]]:
    """Sum up each check for people, with the numbers of cases of the `counted` statuses."""
    rows = []
    for check in report.checks:
        counts = report.counts(check.name)
        rows.append(
            {
                "check": check.name,
                "result": _result(counts),
                **{status: str(counts[status]) for status in counted},
                "in_the_paper": check.standing.replace("tpk", cited("tpk")),
                "statement": check.references[0] if check.labels else "",
                "here": check.here,
            }
        )
    return rows


def legend(report: VerificationReport) -> list[str]:
    """Return the line that explains the column "here", if the table needs it."""
    if any(check.here == "proved" for check in report.checks):
        return ['"Proved" here means in the manual\'s page of proofs, which has not been refereed.']
    return []


def _result(counts: dict[str, int]) -> str:
    worst = next(status for status in STATUSES if counts[status])
    return "partly skipped" if worst == "skipped" and counts["passed"] else worst


def _problem(outcome: Outcome) -> str:
    if outcome.witness:
        return f"{outcome.check}: {outcome.witness}"
    verb = "was skipped" if outcome.status == "skipped" else outcome.status
    return f"{outcome.check} {verb} in {outcome.sector}: {outcome.reason}"


def _plain(outcome: Outcome) -> dict[str, Json]:
    witness = None
    if outcome.witness:
        witness = {key: value for key, value in vars(outcome.witness).items() if key != "sector"}
    return {
        "check": outcome.check,
        "m": list(outcome.sector.m),
        "capacity": outcome.sector.capacity,
        "status": outcome.status,
        "reason": outcome.reason,
        "witness": witness,
    }


def _assignments(values: dict[str, str]) -> str:
    """Write "t = 5; z", where a symbol that stands for itself needs no value."""
    return "; ".join(name if name == text else f"{name} = {text}" for name, text in values.items())


def _counted(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"
