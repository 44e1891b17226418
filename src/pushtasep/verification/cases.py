"""Running checks on one sector: the work that one process does."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from pushtasep.algebra.kinds import Scalar, format_value
from pushtasep.algebra.rational_function import RationalFunction
from pushtasep.errors import TooLargeError
from pushtasep.integrable.labels import write_tableau
from pushtasep.lattice.sector import Sector, require_listable
from pushtasep.limits import limited, roughly
from pushtasep.verification.catalogue import chosen_checks
from pushtasep.verification.claims import Check, Claim, Place
from pushtasep.verification.point import Point, symbol_names
from pushtasep.verification.report import Outcome, Witness


@dataclass(frozen=True)
class Job:
    """Some checks on one sector: all that a worker needs."""

    sector: Sector
    names: tuple[str, ...]
    symbolic: bool
    seed: int
    points: int
    budget: float


def outcomes(job: Job) -> Iterator[Outcome]:
    """Run the checks one after another; one that raises an error does not stop the rest."""
    first = Point(job.sector, job.symbolic, job.seed)  # it keeps what the checks share
    for check in chosen_checks(job.names):
        try:
            yield _outcome(check, job, first)
        except (TooLargeError, MemoryError) as error:
            yield Outcome(check.name, job.sector, "skipped", reason=str(error) or "out of memory")
        except Exception as error:
            yield crash(check.name, job.sector, error)


def outcomes_on_worker(job: Job, limits: Mapping[str, float]) -> list[Outcome]:
    """Run a job under the caller's limits, which end with it."""
    with limited(limits):
        return list(outcomes(job))


def crash(name: str, sector: Sector, error: BaseException) -> Outcome:
    """Return the outcome of a check that ended in this error."""
    return Outcome(name, sector, "crashed", reason=f"{type(error).__name__}: {error}")


def _outcome(check: Check, job: Job, first: Point) -> Outcome:
    _require_within_budget(check, job, first)
    equalities = 0
    for number in range(job.points):
        point = Point(job.sector, job.symbolic, job.seed, number) if number else first
        for claim in check._claims(point):
            if claim.left != claim.right:
                witness = _witness(check, point, claim)
                return Outcome(check.name, job.sector, "failed", equalities, witness)
            equalities += claim.equalities
    if not equalities:
        raise ArithmeticError("the check compared nothing")
    return Outcome(check.name, job.sector, "passed", equalities)


def _require_within_budget(check: Check, job: Job, point: Point) -> None:
    if not check.is_local:
        require_listable(job.sector, "")
    try:
        estimate = job.points * check._seconds(point)
    except OverflowError:
        estimate = math.inf
    if estimate > job.budget or estimate == math.inf:
        time = "too long" if estimate == math.inf else f"about {roughly(estimate)} s"
        raise TooLargeError(f"it would take {time}, and the budget (--budget) is {job.budget:g} s")


def _witness(check: Check, point: Point, claim: Claim) -> Witness:
    names = [name for word in check._symbols.split() for name in symbol_names(word, point.sector)]
    values = point.values(*names) if names else []
    return Witness(
        claim.statement,
        point.sector,
        where={name: _place_text(place) for name, place in claim.where.items()},
        parameters=dict(zip(names, map(_value_text, values), strict=True)),
        left=_value_text(claim.left),
        right=_value_text(claim.right),
    )


def _value_text(value: Scalar) -> str:
    return format_value(value) if isinstance(value, RationalFunction) else str(value)


def _place_text(place: Place) -> str:
    if not isinstance(place, tuple):
        return str(place)
    species = tuple(entry for entry in place if isinstance(entry, int))
    if len(species) == len(place):
        return write_tableau(species) or "empty"
    return ",".join(map(_place_text, place))
