"""Running checks on sectors."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing

from pushtasep.algebra.kinds import Number
from pushtasep.algebra.numbers import read_float, read_integer
from pushtasep.errors import ModelError, excerpt
from pushtasep.lattice.sector import Sector
from pushtasep.progress import task
from pushtasep.verification.cases import Job, outcomes
from pushtasep.verification.catalogue import Names, chosen_checks
from pushtasep.verification.claims import Check
from pushtasep.verification.report import Outcome, VerificationReport
from pushtasep.verification.sectors import SectorLike, chosen_sectors
from pushtasep.verification.workers import spread_outcomes


def verify(
    m: SectorLike | None = None,
    capacity: int | str | None = None,
    *,
    up_to: int | str | None = None,
    max_states: int | str | None = None,
    only: Names | None = None,
    mode: str = "modular",
    seed: int | str = 0,
    points: int | str = 1,
    budget: Number = 60.0,
    executor: Executor | None = None,
) -> VerificationReport:
    """Check the paper's statements and the manual's, on one sector or on all small sectors.

    Every check takes a fraction of a second on a sector of a few dozen states. The costliest
    grow as the square or the cube of the number of states; `budget` skips them.

    Parameters
    ----------
    m, capacity
        One sector, with every m_h >= 1. `m` may be a `Sector`, or a model, whose t and x are
        not used.
    up_to
        In place of `m`: every sector of two or more sites and at most this many slots, of the
        given `capacity` or of any.
    max_states
        With `up_to`: only the sectors of at most this many states.
    only
        The checks to run, by name, by the paper's numbers (149, "Theorem 11") or by its LaTeX
        labels. Default: all of `list_checks` that apply to the sector.
    mode
        "symbolic" compares rational functions, which proves a statement for that sector.
        "modular" compares their values at random points modulo 2^61 - 1, and reaches further.
    seed, points
        The seed and the number of those points.
    budget
        A check that is estimated to take more seconds than this on a sector is skipped there.
    executor
        Spreads the sectors over its workers, which get the limits of `set_limits`. The report
        does not depend on it. If it breaks, one case is reported as crashed, and the others
        that it did not finish as skipped.

    Returns
    -------
    VerificationReport
        True if every case passed. A check that fails or crashes raises no error.

    Raises
    ------
    ModelError
        If the sectors, a check's name or an option are not valid.
    TooLargeError
        If `up_to` gives too many sectors to list.

    See Also
    --------
    list_checks : What can be checked.

    Examples
    --------
    >>> from pushtasep import verify
    >>> verify((2, 3, 1), capacity=2, only=["Theorem 11", 149], mode="symbolic")
    check              result  in the paper             statement   here
    main-theorem       passed  proved                   Theorem 11
    right-eigenvector  passed  assumed for 2 <= k <= n  (149)       proved
    "Proved" here means in the manual's page of proofs, which has not been refereed.
    All 2 cases passed, covering 1 sector, in symbols: each is proved for its sector.
    """
    checks = chosen_checks(only)
    if mode not in ("modular", "symbolic"):
        raise ModelError(f'mode = {excerpt(mode)} must be "modular" or "symbolic"')
    seed = read_integer(seed, "seed", 0)
    points = read_integer(points, "points", 1)
    if seed >= 2**128 or points > 10**6:
        raise ModelError("seed must be below 2^128, and points at most a million")
    seconds = math.inf if str(budget).strip() == "inf" else read_float(budget, "budget")
    if seconds <= 0:
        raise ModelError(f"budget = {excerpt(budget)} must be a positive number of seconds")
    if executor is not None and not hasattr(executor, "submit"):
        raise ModelError(f"executor = {excerpt(executor)} must be a concurrent.futures.Executor")
    symbolic = mode == "symbolic"
    sectors = chosen_sectors(m, capacity, up_to, max_states)
    applying = {s: [check for check in checks if check._applies_to(s, symbolic)] for s in sectors}
    covered = tuple(sector for sector in sectors if applying[sector])
    checks = _with_cases(checks, applying, are_named=only is not None)

    jobs = [
        Job(sector, names, symbolic, seed, 1 if symbolic else points, seconds)
        for sector, names in _cases(applying)
    ]
    found = _run(jobs, executor)
    if symbolic:
        return VerificationReport("symbolic", None, 0, checks, covered, found)
    return VerificationReport("modular", seed, points, checks, covered, found)


def _with_cases(
    checks: Sequence[Check], applying: Mapping[Sector, Sequence[Check]], are_named: bool
) -> tuple[Check, ...]:
    """Leave out the checks that apply to no sector, or refuse them if they were asked for."""
    used = {check.name for some in applying.values() for check in some}
    for check in checks:
        if are_named and check._needs and check.name not in used:
            raise ModelError(f"the check {check.name} needs a sector with {check._needs.words}")
    return tuple(check for check in checks if check.name in used)


def _cases(applying: Mapping[Sector, Sequence[Check]]) -> Iterator[tuple[Sector, tuple[str, ...]]]:
    """Give each sector the checks that no earlier sector stands for."""
    seen: set[Hashable] = set()
    for sector, checks in applying.items():
        cases = {check._case(sector): check.name for check in checks}
        if names := tuple(name for case, name in cases.items() if case not in seen):
            yield sector, names
        seen.update(cases)


def _run(jobs: Sequence[Job], executor: Executor | None) -> tuple[Outcome, ...]:
    if executor is None:
        coming = (outcome for job in jobs for outcome in outcomes(job))
    else:
        coming = spread_outcomes(jobs, executor)
    found = []
    with task("Checks", sum(len(job.names) for job in jobs)) as advance, closing(coming):
        for outcome in coming:
            found.append(outcome)
            advance(1)
    return tuple(found)
