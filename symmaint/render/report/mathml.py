"""Our own LaTeX as MathML Core, which is the part of MathML that every browser sets."""

import html
import re
from functools import lru_cache
from xml.etree.ElementTree import Element, tostring

from latex2mathml.converter import convert_to_element

_SPELT = {r"\{": "{", r"\}": "}", "*": "∗"}
_OPENS = set("([{=<>≤≥≠,")
_SCRIPTED = ("msub", "msup", "msubsup", "munder", "munderover")
_OPERATORS = ("ln", "exp", "sin", "cos", "arctan", "min", "max")
_UPRIGHT = set("ΓΔΘΛΞΠΣΥΦΨΩ∞")


def _is_idle(element: Element) -> bool:
    return element.get("width", "").startswith(("negative", "-")) or (element.tag == "mo" and not element.text)


def _lower_prime(element: Element) -> None:
    """A font's prime is raised already."""
    primed = Element("mrow")
    primed.extend([element[0], element[-1]])
    element[:] = [primed, *element[1:-1]]
    element.tag = "msub" if len(element) == 2 else "mrow"


def _mend(element: Element, in_script: bool = False) -> None:
    """latex2mathml writes MathML 3, some of which browsers set with the wrong spaces or not at all."""
    text = html.unescape(element.text or "")
    element.text = text = _SPELT.get(text, text)
    for child in list(filter(_is_idle, element)) if element.tag == "mrow" else ():
        element.remove(child)
    for index, child in enumerate(element):
        _mend(child, in_script or (index > 0 and element.tag in _SCRIPTED))
    if element.tag == "mi" and text and set(text) <= set("′″‴"):
        element.tag, element.attrib = "mo", {"lspace": "0.05em", "rspace": "0"}
    elif element.tag == "mo" and (text.isalpha() or text == "∞"):
        element.tag = "mi"
    if element.tag == "mi" and text in _UPRIGHT:
        element.set("mathvariant", "normal")
    elif element.get("mathvariant") == "italic":
        del element.attrib["mathvariant"]
    if element.tag == "mo" and (in_script or text in ("/", "|", "!", ".")):
        element.attrib = {"lspace": "0", "rspace": "0", "stretchy": "false"} | element.attrib
    if element.tag == "mi" and text in _OPERATORS:
        element.set("class", "operator")
    if element.tag == "msubsup" and element[0].text in ("∑", "∏"):
        element.tag = "munderover"
    if element.tag == "mover":
        element.set("accent", "true")
        element[1].attrib = {"stretchy": "true"} if len(element[0]) > 1 else {"stretchy": "false"}
        element[1].attrib |= {"class": "bar"} if element[1].text == "¯" else {}
    if element.tag in ("msup", "msubsup") and (element[-1].text or "").startswith(("′", "″", "‴")):
        _lower_prime(element)
    for before, child in zip(element, element[1:], strict=False) if element.tag in ("mrow", "mtd") else ():
        if child.text == "−" and before.text in _OPENS:
            child.set("form", "prefix")


@lru_cache(maxsize=4096)
def mathml(latex: str, large: bool = False) -> str:
    """`large` sets fractions and integrals as in a display."""
    latex = re.sub(r"\\noalign\{\\medskip\}|&\\quad |(?<=\{aligned\} )&", " ", latex)
    latex = latex.replace(r"\begin{aligned}", r"\begin{array}{l}").replace(r"\end{aligned}", r"\end{array}")
    latex = re.sub(r"(\\\\|\\begin\{cases\}|\{array\}\{l\}) +\[", r"\1 {}[", latex)  # not an option
    latex = latex.replace(r"\mathrm{e}", r"\text{e}")
    math = convert_to_element(latex)
    math.attrib = {"displaystyle": "true"} if large else {}
    _mend(math)
    return tostring(math, encoding="unicode", short_empty_elements=False)
