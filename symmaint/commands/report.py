"""`symmaint report`."""

from pathlib import Path
from typing import TYPE_CHECKING

from symmaint.errors import InputError
from symmaint.render.files import check_writable, write_whole
from symmaint.render.progress import progress

if TYPE_CHECKING:
    from symmaint.checking.results import Verification


def check_report_path(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm", ".tex"):
        hint = " pdflatex makes a PDF from the .tex file." * (path.suffix.lower() == ".pdf")
        raise InputError(f"A report cannot be written to {path}. End the name in .html or .tex.{hint}")
    check_writable(path)


def write_report(results: "Verification", path: Path) -> None:
    from symmaint.render.report.outline import outline, steps_in

    with progress("writing", steps_in(results)) as advance:
        report = outline(results, lambda doing: advance(1, doing))
    if path.suffix.lower() == ".tex":
        from symmaint.render.report.latex import latex_document

        write_whole(path, latex_document(report))
    else:
        from symmaint.render.report.html import html_page

        write_whole(path, html_page(report))
