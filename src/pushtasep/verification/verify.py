"""Running checks on sectors."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from pushtasep.algebra.kinds import format_value
from pushtasep.algebra.numbers import read_float, read_integer
from pushtasep.algebra.rational_function import RationalFunction
from pushtasep.errors import ModelError, TooLargeError, excerpt
from pushtasep.integrable.labels import write_tableau
from pushtasep.lattice.sector import Sector, require_listable
from pushtasep.limits import portable_limits, roughly, set_limits
from pushtasep.progress import task
from pushtasep.verification.catalogue import chosen_checks
from pushtasep.verification.checks.operators import oscillator_symbols, symmetry_symbols
from pushtasep.verification.claims import Check, Claim
from pushtasep.verification.point import Point
from pushtasep.verification.report import Outcome, VerificationReport, Witness
from pushtasep.verification.sectors import chosen_sectors


@dataclass(frozen=True)
class _Job:
    """Some checks on one sector: all that a worker needs."""

    sector: Sector
    names: tuple[str, ...]
    symbolic: bool
    seed: int
    points: int
    budget: float
    limits: dict[str, float]


def verify(
    m: object = None,
    capacity: int | None = None,
    *,
    up_to: int | None = None,
    max_states: int | None = None,
    only: str | Iterable[str] | None = None,
    mode: str = "modular",
    seed: int = 0,
    points: int = 1,
    budget: float = 60.0,
    executor: Executor | None = None,
) -> VerificationReport:
    """Check the paper's statements on one sector, or on all small sectors.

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
        Names or labels of checks from `list_checks`. Default: all of them.
    mode
        "symbolic" compares rational functions, which proves a statement for that sector.
        "modular" compares their values at random points modulo 2^61 - 1, and reaches further.
    seed, points
        The seed and the number of those points.
    budget
        A check that is estimated to take more seconds than this on a sector is skipped there.
    executor
        Spreads the sectors over its workers. The report does not depend on it.

    Examples
    --------
    >>> verify((2, 3, 1), capacity=2, only=["th:main1", "tpk"], mode="symbolic")
    check              result  in the paper
    main-theorem       passed  proved
    right-eigenvector  passed  assumed for 2 <= k <= n
    All 2 cases passed, covering 1 sector, in symbols: each is proved for its sector.
    """
    checks = chosen_checks(only)
    if mode not in ("modular", "symbolic"):
        raise ModelError(f'mode = {excerpt(mode)} must be "modular" or "symbolic"')
    symbolic, seed = mode == "symbolic", read_integer(seed, "seed", 0)
    points = read_integer(points, "points", 1)
    if seed >= 2**128 or points > 10**6:
        raise ModelError("seed must be below 2^128, and points at most a million")
    seconds = math.inf if str(budget).strip() == "inf" else read_float(budget, "budget")
    if seconds <= 0:
        raise ModelError(f"budget = {excerpt(budget)} must be a positive number of seconds")
    if executor is not None and not hasattr(executor, "submit"):
        raise ModelError(f"executor = {excerpt(executor)} must be a concurrent.futures.Executor")
    settings = (symbolic, seed, 1 if symbolic else points, seconds, portable_limits())
    sectors = chosen_sectors(m, capacity, up_to, max_states)
    jobs: list[_Job] = []
    seen: set[object] = set()
    for sector in sectors:
        cases = {check._case(sector): check.name for check in checks}
        if names := tuple(name for case, name in cases.items() if case not in seen):
            jobs.append(_Job(sector, names, *settings))
        seen.update(cases)
    outcomes: list[Outcome] = []
    with (
        task("Checks", sum(len(job.names) for job in jobs)) as advance,
        closing(_all_outcomes(jobs, executor)) as found,
    ):
        for outcome in found:
            outcomes.append(outcome)
            advance(1)
    if symbolic:
        return VerificationReport("symbolic", None, 0, checks, tuple(sectors), tuple(outcomes))
    return VerificationReport("modular", seed, points, checks, tuple(sectors), tuple(outcomes))


def _all_outcomes(jobs: Sequence[_Job], executor: Executor | None) -> Generator[Outcome]:
    if executor is None:
        for job in jobs:
            yield from _outcomes(job)
        return
    futures = [executor.submit(_outcomes_on_worker, job) for job in jobs]
    try:
        for job, future in zip(jobs, futures, strict=True):
            try:
                yield from future.result()
            except Exception as error:  # the worker was lost
                yield from (_crash(name, job.sector, error) for name in job.names)
    finally:
        for future in futures:
            if not future.done():
                future.cancel()


def _outcomes_on_worker(job: _Job) -> list[Outcome]:
    with set_limits(**job.limits):
        return list(_outcomes(job))


def _outcomes(job: _Job) -> Iterator[Outcome]:
    first = Point(job.sector, job.symbolic, job.seed)  # it keeps what the checks share
    for check in chosen_checks(job.names):
        try:
            yield _outcome(check, job, first)
        except (TooLargeError, MemoryError) as error:
            yield Outcome(check.name, job.sector, "skipped", reason=str(error) or "out of memory")
        except Exception as error:
            yield _crash(check.name, job.sector, error)


def _outcome(check: Check, job: _Job, first: Point) -> Outcome:
    if not check.is_local:
        require_listable(job.sector, "")
    try:
        estimate = job.points * check._seconds(first)
    except OverflowError:
        estimate = math.inf
    if estimate > job.budget or estimate == math.inf:
        time = "too long" if estimate == math.inf else f"about {roughly(estimate)} s"
        raise TooLargeError(f"it would take {time}, and the budget (--budget) is {job.budget:g} s")
    equalities = 0
    for number in range(job.points):
        point = Point(job.sector, job.symbolic, job.seed, number) if number else first
        for claim in check._claims(point):
            if claim.left != claim.right:
                return Outcome(
                    check.name, job.sector, "failed", equalities, _witness(check, point, claim)
                )
            equalities += claim.equalities
    if not equalities:
        raise ArithmeticError("the check compared nothing")
    return Outcome(check.name, job.sector, "passed", equalities)


def _crash(name: str, sector: Sector, error: Exception) -> Outcome:
    return Outcome(name, sector, "crashed", reason=f"{type(error).__name__}: {error}")


def _witness(check: Check, point: Point, claim: Claim) -> Witness:
    sector, names = point.sector, []
    for name in check._symbols.split():
        if name == "x":
            names += point.site_symbols
        else:
            families = {"u": oscillator_symbols(sector.n), "zs": symmetry_symbols(sector.capacity)}
            names += families.get(name, [name])
    parameters = dict(zip(names, map(_text, point.values(*names)), strict=True))
    where = {name: _text(value) for name, value in claim.where.items()}
    return Witness(
        claim.statement, sector, where, parameters, _text(claim.left), _text(claim.right)
    )


def _text(value: Any) -> str:
    """Write a value, a state, a tableau or several tableaux."""
    if isinstance(value, tuple):
        nested = value and isinstance(value[0], tuple)
        return ",".join(map(_text, value)) if nested else write_tableau(value) or "empty"
    return format_value(value) if isinstance(value, RationalFunction) else str(value)
