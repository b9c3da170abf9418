"""Put a paper's shorthands back into a derived formula."""

from collections.abc import Mapping

import sympy as sp

from symmaint.symbolic.functions import symbol
from symmaint.symbolic.substitution import rewrite, size


def abbreviated(expr: sp.Basic, shorthands: Mapping[str, sp.Expr]) -> sp.Basic:
    """`expr` with a symbol wherever a shorthand's terms or factors all occur together."""
    if expr.is_Relational:
        return expr.func(*(abbreviated(side, shorthands) for side in expr.args), evaluate=False)
    pending = dict(shorthands)
    while pending:
        name = min(pending, key=lambda other: (-size(pending[other]), other))
        meaning = pending.pop(name)
        if not meaning.is_Atom:
            expr = rewrite(expr, lambda node, name=name, meaning=meaning: _replaced(node, symbol(name), meaning))  # type: ignore[misc]
    return expr


def _replaced(node: sp.Basic, name: sp.Symbol, meaning: sp.Expr) -> sp.Basic:
    if node == meaning:
        return name
    if not (node.func is meaning.func and (node.is_Add or node.is_Mul)):
        return node
    for written, parts in ((name, meaning.args), (-name, (-meaning).args if node.is_Add else ())):
        if parts and set(parts) <= set(node.args):
            return node.func(written, *(arg for arg in node.args if arg not in parts))
    return node
