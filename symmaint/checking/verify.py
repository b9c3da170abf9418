"""Check every claim of some papers, each within its own time limit."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from typing import Any

from symmaint import limits
from symmaint.checking.condition import check_condition
from symmaint.checking.identity import check_identity
from symmaint.checking.optimum import check_optimum
from symmaint.checking.recorded import surprise
from symmaint.checking.results import ClaimResult, Finding, PaperResult, ReadingResult, Verification
from symmaint.checking.table import check_table
from symmaint.checking.theorem import check_at_optimum, check_theorem, check_unique
from symmaint.checking.trend import check_trend
from symmaint.clock import OutOfTime, within
from symmaint.errors import InputError, SolveError
from symmaint.formulas.scope import DefinitionError
from symmaint.numeric.precision import ROUGH_BITS, Undefined, working
from symmaint.reading.claims import Claim
from symmaint.reading.finding import bundled, find_paper
from symmaint.reading.paper import Paper, read_paper

PaperName = str | os.PathLike[str]
Advance = Callable[[float, str], None]  # the share of one claim that is done, and which claim

_CHECKERS: dict[str, Callable[[Claim], Finding]] = {
    "identity": check_identity,
    "inequality": check_identity,
    "condition": check_condition,
    "optimum": check_optimum,
    "at_optimum": check_at_optimum,
    "theorem": check_theorem,
    "unique": check_unique,
    "trend": check_trend,
}


def verify(
    *papers: PaperName | Iterable[PaperName],
    seconds: float = limits.CLAIM_SECONDS,
    diagnose: bool = False,
    budget: float = limits.DIAGNOSIS_SECONDS,
) -> Verification:
    """Check papers, each a bundled id, a paper file or its folder; by default all the bundled ones.

    A claim that takes more than `seconds` is undecided. With `diagnose`, the slip behind each failing claim is
    searched for, for at most `budget` seconds a claim.
    """
    names = [name for given in papers for name in ([given] if isinstance(given, str | os.PathLike) else given)]
    limits.check_seconds(budget)
    results = verified(read_papers(names), seconds)
    if diagnose:
        from symmaint.checking.diagnosis import diagnosed

        return diagnosed(results, budget)
    return results


def read_papers(names: Sequence[PaperName]) -> list[Paper]:
    return [read_paper(path) for path in (list(map(find_paper, names)) if names else bundled().values())]


def verified(papers: Sequence[Paper], seconds: float, advance: Advance = lambda share, doing: None) -> Verification:
    limits.check_seconds(seconds)
    results = []
    for paper in papers:
        claims = tuple(_result(paper, claim, seconds, advance) for claim in paper.claims)
        results.append(PaperResult(paper.id, paper.spec.title, claims, paper))
    return Verification(tuple(results))


def check(claim: Claim, seconds: float, advance: Callable[[float], None] = lambda share: None) -> Finding:
    def work() -> Finding:
        with working(ROUGH_BITS, rigorous=False):
            return _CHECKERS[claim.kind](claim) if claim.kind in _CHECKERS else check_table(claim, advance)

    try:
        with working(ROUGH_BITS):  # waiting for another thread's turn is not this claim's time
            return within(seconds, work)
    except OutOfTime:
        return Finding("undecided", reason=f"It ran out of time after {seconds:g} s. Allow more with --seconds.")
    except DefinitionError:
        raise
    except (InputError, SolveError) as error:
        return Finding("undecided", reason=str(error))
    except Undefined as error:
        return Finding("undecided", reason=f"A formula has no value: it holds {error}.")
    except (ArithmeticError, MemoryError, NotImplementedError, RecursionError, TypeError, ValueError) as error:
        return Finding("undecided", reason=f"The computation gave up ({type(error).__name__}). Simplify the formula.")


def _parts(finding: Finding) -> dict[str, Any]:
    return {field.name: getattr(finding, field.name) for field in fields(Finding)}


def _result(paper: Paper, claim: Claim, seconds: float, advance: Advance) -> ClaimResult:
    done, doing = 0.0, f"{paper.id}, {claim.label}"

    def step(share: float) -> None:
        nonlocal done
        done += share / (1 + len(claim.spec.reading))
        advance(share / (1 + len(claim.spec.reading)), doing)

    step(0)
    finding = check(claim, seconds, step)
    again = zip(claim.spec.reading, paper.readings[claim.label], strict=True) if finding.verdict != "holds" else ()
    readings = tuple(
        ReadingResult(**_parts(check(read, seconds, step)), change=r.change, _claim=read) for r, read in again
    )
    advance(1 - done, doing)
    return ClaimResult(
        **_parts(finding),
        label=claim.label,
        kind=claim.kind,
        expected=claim.spec.expect,
        surprise=surprise(claim.spec, finding, readings),
        note=claim.spec.note,
        readings=readings,
        _claim=claim,
    )
