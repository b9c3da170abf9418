"""A user's text stays text, wherever it is written."""

_LATEX = {character: f"\\{character}" for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def terminal_text(text: str) -> str:
    """Without control characters, which could move the cursor or recolour what follows."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text)


def latex_text(text: str) -> str:
    return "".join(_LATEX.get(c, c if c.isascii() else "?") for c in terminal_text(text))
