"""Cut LaTeX into tokens. Sizes, spaces, labels and tags are dropped, and each thing gets one spelling."""

import re
import unicodedata
from dataclasses import dataclass, replace
from typing import Literal

from symmaint.errors import FormulaError
from symmaint.formulas.names import GREEK
from symmaint.formulas.plain import spell

TokenKind = Literal["digit", "letter", "greek", "word", "operator", "accent", "keyword", "relation", "sign", "end"]
TOUCHING, SPACED, APART = range(3)


@dataclass(frozen=True)
class Token:
    """A word is a name in a font command; an operator is a name that is always a function, such as \\ln."""

    kind: TokenKind
    text: str
    position: int
    gap: int = TOUCHING  # the space before it
    upright: bool = False

    @property
    def sign(self) -> str:
        """The text, unless it is part of a name: no name is mistaken for a sign."""
        return "" if self.kind in ("letter", "greek", "word", "operator") else self.text


def _table(kind: TokenKind, rows: dict[str, str]) -> dict[str, tuple[TokenKind, str]]:
    return {written: (kind, text) for text, spellings in rows.items() for written in spellings.split()}


_SIGNS = {sign: sign for sign in (*"+/^_{}()[],;:.!&", r"\sqrt", r"\over", r"\choose")}
_SIGNS |= {"-": "- − –", "*": r"* ∗ \ast \star", r"\cdot": r"\cdot \times · ⋅ ×", "/": r"/ \div ÷ ∕", "'": "' ′ ’"}
_SIGNS |= {r"\{": r"\{ \lbrace", r"\}": r"\} \rbrace", "[": r"[ \lbrack", "]": r"] \rbrack", "|": r"| \vert"}
_SIGNS |= {r"\frac": r"\frac \dfrac \tfrac \cfrac", r"\binom": r"\binom \dbinom \tbinom", r"\infty": r"\infty ∞"}
_SIGNS |= {r"\int": r"\int ∫", r"\sum": r"\sum ∑", r"\prod": r"\prod ∏", r"\partial": r"\partial ∂", "\\\\": r"\\ \cr"}
_SIGNS |= {sign: sign for sign in (r"\lvert", r"\rvert", r"\prime")}
_RELATIONS = {"=": r"= \equiv \coloneqq \triangleq := ≡", "<": r"< \lt", ">": r"> \gt", "!=": r"\ne \neq ≠"}
_RELATIONS |= {"<=": r"\le \leq \leqslant \leqq ≤ ⩽ ≦ <=", ">=": r"\ge \geq \geqslant \geqq ≥ ⩾ ≧ >="}
_OPERATORS = {name: "\\" + name for name in ("exp", "ln", "log", "min", "max", "sin", "cos")} | {"atan": r"\arctan"}
_VARIANTS = {name: rf"\{name} \var{name}" for name in ("epsilon", "theta", "phi", "rho", "Gamma", "Phi", "Lambda")}
_KNOWN = _table("sign", _SIGNS) | _table("relation", _RELATIONS) | _table("operator", _OPERATORS)
_KNOWN |= _table("greek", {name: "\\" + name for name in GREEK} | _VARIANTS) | _table("letter", {"l": r"\ell ℓ"})
_KNOWN |= _table("accent", {"bar": r"\bar \overline", "hat": r"\hat \widehat", "tilde": r"\tilde \widetilde"})
_KNOWN |= _table("keyword", {"and": r"\land", "or": r"\lor"})
_KEYWORDS = {"if": "if", "for": "if", "when": "if", "and": "and", "or": "or"}
_KEYWORDS |= dict.fromkeys(("otherwise", "else", "elsewhere"), "otherwise")
_REMEDIES = {
    r"\pm \mp ±": "It stands for two formulas. Give them one at a time.",
    r"\approx \simeq \sim ≈": "Only exact relations can be checked. Write =, or give the number as a printed value.",
    r"\dots \ldots \cdots …": r"Write the terms with \sum or \prod.",
    r"\lim \to \rightarrow": r"Put \infty in for the variable, as in h(\infty).",
    r"\Pr": "Write the probability with F or \\bar F, or name it under [notation].",
    r"\wedge \vee": r"It may be a minimum or an 'and'. Write \min, \max, \text{and} or \text{or}.",
    r"\in": "Write the range as inequalities.",
    "% $": "Give one formula, without comments, between one pair of $.",
}
_LINES = "equation|displaymath|aligned|align|split|gathered|gather|multline|eqnarray"
_PATTERN = re.compile(
    r"(?P<space>\s+|\\!|\\(?:no)?limits(?![A-Za-z])|\\(?:display|text|script)style|\\nonumber|\\notag"
    r"|\\(?:label|tag\*?)\s*\{[^{}]*\}|\\math(?:op|bin|rel)(?![A-Za-z]))"
    r"|(?P<thin>\\[,;:>\s]|~|\\(?:thin|med|thick|en)space)"
    r"|(?P<wide>\\q?quad(?![A-Za-z])|\\hspace\*?\{[^{}]*\}|\\hfill|\\eqno)"
    r"|(?P<size>\\(?:left|right|middle|[bB]igg?[lrm]?))(?![A-Za-z])\s*(?P<fence>\.|\||\\vert(?![A-Za-z]))?"
    r"|\\(?P<edge>begin|end)\s*\{(?P<environment>[A-Za-z]+)\*?\}(?:(?<=\\begin\{array\})\s*\{[lcr ]*\})?"
    r"|(?P<row>\\\\\*?(?:\[-?[0-9.]+[a-z]{2}\])?)"
    r"|\\(?P<font>math(?:rm|it|sf)|text(?:rm|it|normal|up)?|mbox|hbox|operatorname\*?)\s*\{(?P<content>[^{}]*)\}"
    r"|\{\s*\\(?P<old_font>rm|it)(?![A-Za-z])\s*(?:\{(?P<old_group>[^{}]*)\}\s*|(?P<old_content>[^{}]*))\}"
    r"|(?P<bare_font>\\math(?:rm|it))(?![A-Za-z])\s*(?P<single>[A-Za-z])?"
    r"|(?P<expectation>\\math(?:bb|bf)\s*(?:\{E\}|E))"
    r"|(?P<raised>[⁰¹²³⁴-⁹]+)|(?P<lowered>[₀-₉]+)"
    r"|\\[A-Za-z]+|\\.|[<>:]=|.",
    re.DOTALL,
)


def tokenize(formula: str) -> list[Token]:
    """The tokens between the dollar signs."""
    text = formula.strip()
    dollars = "$$" if text.startswith("$$") else "$"
    start, end = formula.find("$") + len(dollars), len(formula.rstrip()) - len(dollars)
    if not text.startswith("$") or not text.endswith(dollars) or end < start:
        raise FormulaError(f"LaTeX must stand between {dollars} and {dollars}.", formula, len(formula.rstrip()))
    scanner = _Scanner(formula)
    scanner.scan(start, end)
    return [*scanner.tokens, Token("end", "", end)]


class _Scanner:
    def __init__(self, formula: str) -> None:
        self.formula = formula
        self.tokens: list[Token] = []
        self.gap, self.thin_spaces = TOUCHING, 0
        self.lefts: list[tuple[int, bool]] = []  # where each open \left stands, and whether it is \left.
        self.environments: list[str] = []

    def add(self, kind: TokenKind, text: str, position: int, upright: bool = False) -> None:
        self.tokens.append(Token(kind, text, position, self.gap, upright))
        self.gap, self.thin_spaces = TOUCHING, 0

    def scan(self, start: int, end: int) -> None:
        for found in _PATTERN.finditer(self.formula, start, end):
            at = found.start()
            if found["space"] or found["thin"] or found["wide"]:
                self.thin_spaces += bool(found["thin"])
                self.gap = APART if found["wide"] or self.thin_spaces > 2 else max(self.gap, SPACED)
            elif found["size"]:
                self._fence(found["size"], found["fence"], at)
            elif found["edge"]:
                self._environment(found["edge"] == "begin", found["environment"], at)
            elif found["row"]:
                self.add("sign", "\\\\", at)
            elif found["font"] or found["old_font"] or found["single"]:
                self._font(found)
            elif found["expectation"]:
                self.add("word", "E", at)
            elif found["raised"] or found["lowered"]:
                for character in "^{" if found["raised"] else "_{":
                    self.add("sign", character, at)
                for digit in unicodedata.normalize("NFKC", found[0]):
                    self.add("digit", digit, at)
                self.add("sign", "}", at)
            elif not found["bare_font"]:
                self._single(found[0], at)

    def _single(self, text: str, at: int) -> None:
        letter = unicodedata.normalize("NFKC", text) if unicodedata.category(text[0]) in ("Ll", "Lu") else text
        letter = letter if re.search("ITALIC|GREEK|MICRO", unicodedata.name(text[0], "")) else text
        if text in _KNOWN:
            self.add(*_KNOWN[text], at)
        elif re.fullmatch("[A-Za-z0-9]", letter):
            self.add("digit" if letter.isdigit() else "letter", letter, at)
        elif spell(letter) in GREEK:
            self.add("greek", spell(letter), at)
        else:
            remedy = next((remedy for signs, remedy in _REMEDIES.items() if text in signs.split()), None)
            remedy = remedy or "Write out your own macros. See docs/formulas.md for the LaTeX that is read."
            shown = f"'{text[:30]}'" if text.isprintable() else f"The character {text[-1]!a}"
            if text in "\a\b\f\v":
                remedy = "In TOML, put LaTeX between single quotes, which keep backslashes."
            raise FormulaError(f"{shown} cannot be read. {remedy}", self.formula, at)

    def _fence(self, size: str, fence: str | None, at: int) -> None:
        if size == r"\left":
            self.lefts.append((len(self.tokens), fence == "."))
        elif size == r"\right" and self.lefts:
            index, invisible = self.lefts.pop()
            if invisible and fence not in (".", None):  # \left. ... \right|_{x=a}
                self.tokens.insert(
                    index, Token("sign", "(", self.tokens[index].position if self.tokens[index:] else at)
                )
                return self.add("sign", ")", at)
        if fence not in (".", None):
            side = {"l": r"\lvert", "r": r"\rvert"}.get(size[1] if size in (r"\left", r"\right") else size[-1], "|")
            self.add("sign", side, at)

    def _environment(self, begins: bool, name: str, at: int) -> None:
        if not begins:
            if not self.environments:
                raise FormulaError(rf"This \end{{{name[:30]}}} has no \begin. Paste the whole of it.", self.formula, at)
            return self.add("sign", rf"\end{{{self.environments.pop()}}}", at)
        if name == "array" and self.tokens and self.tokens[-1].sign == r"\{":  # cases, as they were set before amsmath
            self.gap, name = self.tokens.pop().gap, "cases"
        if name not in ("cases", "dcases", "array") and not re.fullmatch(_LINES, name):
            raise FormulaError(f"The environment '{name[:30]}' cannot be read. Use cases or aligned.", self.formula, at)
        self.environments.append("cases" if name.endswith("cases") else "lines")
        self.add("sign", rf"\begin{{{self.environments[-1]}}}", at)

    def _font(self, found: re.Match[str]) -> None:
        group = next(name for name in ("content", "old_group", "old_content", "single") if found[name] is not None)
        font = found["font"] or found["old_font"] or found["bare_font"][1:]
        content, at = found[group], found.start()
        bare = re.sub(r"\\[,;: ]|~", " ", content).strip()
        upright, is_text = not font.endswith("it"), font.startswith(("text", "mbox", "hbox"))
        keyword = re.fullmatch(r"[,;]?\s*([A-Za-z]+)[,.;]?\s*(\$[^$]*\$[,.;]?)?", bare)
        if keyword and keyword[1].lower() in _KEYWORDS and (upright or is_text):
            self.add("keyword", _KEYWORDS[keyword[1].lower()], at)
            if keyword[2]:
                self.scan(found.start(group) + content.index("$") + 1, found.start(group) + content.rindex("$"))
        elif font.startswith("operatorname") and re.fullmatch(r"[A-Za-z][A-Za-z0-9]*|\\mu", bare):
            self.add("operator", bare.lstrip("\\"), at)
        elif upright and re.fullmatch("d[a-z]?", bare):
            for letter in bare:
                self.add("letter", letter, at, upright=True)
        elif re.fullmatch(r"[A-Za-z](?:[A-Za-z0-9.]|\\_)*", bare):
            self.add("word", bare.replace(r"\_", "_"), at, upright)
        elif not bare:
            self.gap = max(self.gap, SPACED)
        elif not is_text or re.fullmatch(r"[0-9.,;() ]*", bare):
            first = len(self.tokens)
            self.add("sign", "{", at)
            self.scan(*found.span(group))
            self.add("sign", "}", at)
            self.tokens[first:] = [replace(token, upright=upright) for token in self.tokens[first:]]
        else:
            reason = "Words cannot be read, except if, for, when, otherwise, and, or. Leave them out."
            raise FormulaError(reason, self.formula, at)
