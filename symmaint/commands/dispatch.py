"""One function a command: arguments in, one call, a renderer out. Each imports only what it uses."""

import json
from argparse import Namespace
from typing import TYPE_CHECKING

from symmaint import limits
from symmaint.errors import InputError
from symmaint.render.progress import progress

if TYPE_CHECKING:
    from symmaint.checking.results import Verification


def _assignments(texts: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        name = name.removesuffix("(t)")
        if not (equals and name and value) or "(" in name:
            hint = (
                "Put --lifetime before a lifetime." if "(" in name else "Write NAME=VALUE, with no spaces around the =."
            )
            raise InputError(f"'{text[:60]}' is not a value for a parameter. {hint}")
        if name in found:
            raise InputError(f"'{name[:60]}' is given twice. Remove one.")
        found[name] = value
    return found


def _verified(options: Namespace) -> "Verification":
    from symmaint.checking.verify import read_papers, verified

    limits.check_seconds(options.budget)
    papers = read_papers(options.papers)
    with progress("verifying", sum(len(paper.claims) for paper in papers)) as advance:
        results = verified(papers, options.seconds, advance, apart=True)
    if not options.diagnose:
        return results
    from symmaint.checking.diagnosis import diagnosed

    with progress("diagnosing", sum(claim.verdict == "fails" for paper in results for claim in paper)) as advance:
        return diagnosed(results, options.budget, advance)


def verify(options: Namespace) -> int:
    from symmaint.render import terminal

    results = _verified(options)
    if options.json:
        print(json.dumps(results.to_dict(), indent=1))
    elif len(options.papers) == 1 or options.formulas:
        print(terminal.details(results, options.formulas))
    else:
        print(terminal.summary(results))
    return 0 if results.as_recorded else 1


def report(options: Namespace) -> int:
    from symmaint.commands.report import check_report_path, write_report

    check_report_path(options.output)
    results = _verified(options)
    write_report(results, options.output)
    return 0 if results.as_recorded else 1


def derive(options: Namespace) -> int:
    from symmaint.reading.finding import find_model

    derivation = find_model(options.model).derive(options.lifetime)
    print(derivation.latex() if options.latex else derivation)
    return 0


def solve(options: Namespace) -> int:
    from symmaint.reading.finding import find_model
    from symmaint.render.model_text import solution_text

    if options.plot:
        from symmaint.commands.plot import check_plot_path, write_plot

        check_plot_path(options.plot)
    model, values = find_model(options.model), _assignments(options.values)
    solution = model.solve(options.lifetime, values, options.digits)
    print(json.dumps(solution.to_dict(), indent=1) if options.json else solution_text(solution))
    if options.plot:
        write_plot(model, options.lifetime, values, solution, options.plot)
    return 0


def sweep(options: Namespace) -> int:
    from symmaint.commands.sweep import run
    from symmaint.models.inputs import as_lifetime
    from symmaint.reading.finding import find_model
    from symmaint.reading.tables import Layout

    layout = Layout(sheet=options.sheet, encoding=options.encoding, decimal=options.decimal)
    model, lifetime = find_model(options.model), as_lifetime(options.lifetime)
    return run(model, lifetime, _assignments(options.values), options.source, options.digits, options.output, layout)


def models(options: Namespace) -> int:
    from symmaint.reading.finding import find_model
    from symmaint.render.model_text import catalogue_text, model_text

    print(catalogue_text() if options.model is None else model_text(find_model(options.model)))
    return 0


def new(options: Namespace) -> int:
    from symmaint.commands.new import start_paper

    print(start_paper(options.folder))
    return 0
