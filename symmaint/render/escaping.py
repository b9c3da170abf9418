"""A user's text stays text, wherever it is written.

The LaTeX needs no package, and only the Computer Modern fonts that every installation has.
"""

import re
import unicodedata
from itertools import groupby

_LATEX = {character: f"\\{character}" for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "[": "{[}",  # after a line break or an \item it would open an option
    "]": "{]}",
}
_LATEX |= {"–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''", "…": r"\dots{}", "¡": "!`", "¿": "?`"}
_LATEX |= {
    letter: f"\\{command}{{}}"
    for letter, command in zip("ßæÆœŒøØłŁıȷ", re.findall(r"\w+", "ss ae AE oe OE o O l L i j"), strict=True)
}
_SIGNS = (
    r"−- ±\pm ∓\mp ×\times ÷\div ·\cdot ⋅\cdot •\bullet ≤\le ≥\ge ≠\ne ≈\approx ≡\equiv ∼\sim ∝\propto ∞\infty "
    r"∇\nabla ∈\in ∉\notin ⊂\subset ∪\cup ∩\cap ∀\forall ∃\exists →\to ←\gets ↔\leftrightarrow ⇒\Rightarrow "
    r"⇔\Leftrightarrow ↑\uparrow ↓\downarrow ∑\sum ∏\prod ∫\int √\surd °{}^\circ ′{}' ″{}'' ∗\ast †\dagger ‡\ddagger "
    r"§\mathsection ¶\mathparagraph £\mathsterling ℓ\ell µ\mu ϵ\epsilon ε\varepsilon ϕ\phi φ\varphi ϑ\vartheta "
    r"α\alpha β\beta γ\gamma δ\delta ζ\zeta η\eta θ\theta ι\iota κ\kappa λ\lambda μ\mu ν\nu ξ\xi οo π\pi ρ\rho σ\sigma "
    r"τ\tau υ\upsilon χ\chi ψ\psi ω\omega Γ\Gamma Δ\Delta Θ\Theta Λ\Lambda Ξ\Xi Π\Pi Σ\Sigma Υ\Upsilon Φ\Phi Ψ\Psi "
    r"Ω\Omega ς\varsigma ∂\partial"
)
_LATEX |= {entry[0]: rf"\ensuremath{{{entry[1:]}}}" for entry in _SIGNS.split()}
_LATEX |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True))
_ABOVE = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c", "`'^~=u.\"rHv", strict=True))
_BELOW = {"\u0323": "d", "\u0327": "c", "\u0331": "b"}
_SCRIPTS = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}
_TYPEWRITER = {character: rf"\char{ord(character)}{{}}" for character in '#$%&_{}\\^~"[]'}
_TYPEWRITER |= {" ": r"\ ", "'": r"\char13{}", "`": r"\char18{}"}
_LONG_WORD = 24


def terminal_text(text: str) -> str:
    """Without control characters, which could move the cursor or recolour what follows."""
    return "".join(c if c.isprintable() or c in "\u200c\u200d" else " " if c.isspace() else "\ufffd" for c in text)


def romanised(text: str) -> str:
    """In ASCII, by sound where the script is not Latin."""
    from anyascii import anyascii

    found = anyascii(text) or "?" * any(not unicodedata.combining(character) for character in text)
    is_korean = unicodedata.name(text[0], "").startswith("HANGUL")
    return found.capitalize() if is_korean else found


def _set(character: str) -> str | None:
    """One character in LaTeX, or None if the fonts lack it."""
    if character in _LATEX or character.isascii():
        return _LATEX.get(character, character)
    base, *accents = list(unicodedata.normalize("NFD", character))
    if accents and (base.isascii() or base in _LATEX):
        tex = rf"\{base}" if base in "ij" and any(accent in _ABOVE for accent in accents) else _LATEX.get(base, base)
        commands = [(_ABOVE | _BELOW).get(accent) for accent in accents] if base.isascii() else []
        if not base.isalpha():
            return None
        for command in filter(None, commands):
            tex = f"\\{command}{{{tex}}}"
        return tex
    plain = unicodedata.normalize("NFKC", character)
    script = _SCRIPTS.get(unicodedata.decomposition(character).partition(" ")[0])
    if plain != character and all(part.isascii() or part in _LATEX for part in plain):
        tex = "".join(_LATEX.get(part, part) for part in plain)
        return f"{script}{{{tex}}}" if script else tex
    return None


def needs_romanising(text: str) -> bool:
    return any(_set(character) is None and character.isalpha() for character in set(unicodedata.normalize("NFC", text)))


def settable(text: str) -> str:
    runs = groupby(unicodedata.normalize("NFC", terminal_text(text)), lambda character: _set(character) is None)
    return "".join(romanised("".join(run)) if is_foreign else "".join(run) for is_foreign, run in runs)


def latex_text(text: str) -> str:
    """Accents, Greek and common signs are set; other scripts are romanised. A very long word may break."""
    words = []
    for word in settable(text).split(" "):
        parts, unbroken = [], 0
        for character, following in zip(word, word[1:] + " ", strict=False):
            parts.append(_set(character) or "?")
            if character + following in ("--", "!`", "?`"):  # ligatures that would change the text
                parts.append("{}")
            unbroken += 1
            if len(word) > _LONG_WORD and following != " " and (character in "/*,=)-" or unbroken >= _LONG_WORD // 2):
                parts.append(r"\allowbreak{}")
                unbroken = 0
        words.append("".join(parts))
    return " ".join(words)


def latex_code(text: str) -> str:
    """For a typewriter font, where what is copied from the page must be what was written."""
    return "".join(
        _TYPEWRITER.get(character, character) + "{}" * (character in "!?")
        if character.isascii()
        else _set(character) or "?"
        for character in settable(text)
    )
