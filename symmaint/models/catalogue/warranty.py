"""A warranty of length w, free up to v and pro-rata after it; then minimal repairs for a time x, then replacement."""

from sympy import Expr, Integral, Piecewise, Symbol, symbols

from symmaint.models.model import Model
from symmaint.symbolic.functions import F, I, R, f, generic, h, t

x, w, v, w_f, y, l, k, w_1 = symbols("x w v w_f y l k w_1", real=True)
c_r, c_m, c_fw, c_fm, d_w, d_r = symbols("c_r c_m c_fw c_fm d_w d_r", real=True)
D_m = generic("D_m")

MEANINGS = {
    "w": "length of the warranty",
    "v": ("end of the free part of the warranty", "0 <= v <= w"),
    "w_f": ("end of the free part of the warranty", "0 <= w_f <= w"),
    "y": ("age of the unit when the warranty ends", "0 <= y <= w"),
    "l": ("number of replacements under warranty", "l >= 0"),
    "k": ("number of replacements under warranty", "k >= 0"),
    "c_r": "cost of a replacement",
    "c_m": ("cost of a minimal repair", "c_m >= 0"),
    "c_fw": ("cost of a failure under warranty", "c_fw >= 0"),
    "c_fm": ("cost of a failure after the warranty; c_m + c_fm must be positive", "c_fm >= 0"),
    "d_w": ("downtime of a failure under warranty", "d_w >= 0"),
    "d_r": "downtime of a replacement",
    "D_m": "downtime of a minimal repair at age t",
    "w_1": ("weight of the cost; the downtime's is 1 - w_1", "0 <= w_1 <= 1"),
}

# Renewing: a failure under warranty ends the cycle, so only a survivor is repaired.
renewing_length = I(w) + (w + x) * R(w)


def renewing_fixed_cost(free: Symbol) -> Expr:
    pro_rata = Integral(c_r * t / w * f(t), (t, free, w))
    return pro_rata + c_r * R(w) + c_fw * F(w)


def renewing_cost_rate(free: Symbol) -> Expr:
    repairs = R(w) * Integral(h(t), (t, w, w + x))
    return (renewing_fixed_cost(free) + (c_m + c_fm) * repairs) / renewing_length


renewing_downtime_rate = (d_r * R(w) + d_w * F(w) + R(w) * Integral(D_m(t) * h(t), (t, w, w + x))) / renewing_length

# Non-renewing: the warranty ends at w, whatever was replaced under it.
nonrenewing_length = w + x


def nonrenewing_fixed_cost(free: Symbol, replaced: Symbol) -> Expr:
    pro_rata = Piecewise((c_r * (w - free - y) / (w - free), y < w - free), (0, True))
    return pro_rata + c_r + c_fw * replaced


def nonrenewing_cost_rate(free: Symbol, replaced: Symbol) -> Expr:
    repairs = Integral(h(t), (t, y, y + x))
    return (nonrenewing_fixed_cost(free, replaced) + (c_m + c_fm) * repairs) / nonrenewing_length


nonrenewing_downtime_rate = (d_r + k * d_w + Integral(D_m(t) * h(t), (t, y, y + x))) / nonrenewing_length


def _model(name: str, description: str, objective: Expr, symbol: str, define: dict[str, Expr]) -> Model:
    used = {found.name for found in objective.free_symbols} | ({"D_m"} if symbol != "C" else set())
    return Model(
        objective,
        over="x >= 0",
        parameters={parameter: meaning for parameter, meaning in MEANINGS.items() if parameter in used},
        assume=["c_m + c_fm > 0"] if "c_m" in used else [],
        maximize=symbol == "V",
        name=name,
        description=description,
        symbol=symbol,
        define=define,
    )


def _value(cost_rate: Expr, downtime: Model) -> Expr:
    """Each rate is scaled by its own optimum."""
    least_cost = _model("cost", "", cost_rate, "C", {}).best("C_min")
    return w_1 * least_cost / cost_rate + (1 - w_1) * downtime.best("D_min") / downtime.objective


c_2 = I(w) + w * R(w)

renewing_warranty = _model(
    "renewing-warranty",
    "Cost rate of replacing x after a renewing warranty",
    renewing_cost_rate(v),
    "C",
    {"c_1": renewing_fixed_cost(v), "c_2": c_2},
)
nonrenewing_warranty = _model(
    "nonrenewing-warranty",
    "Cost rate of replacing x after a non-renewing warranty",
    nonrenewing_cost_rate(v, l),
    "C",
    {"c_3": nonrenewing_fixed_cost(v, l)},
)
renewing_warranty_downtime = _model(
    "renewing-warranty-downtime",
    "Downtime rate of replacing x after a renewing warranty",
    renewing_downtime_rate,
    "D",
    {"c_2": c_2, "d_1": d_r * R(w) + d_w * F(w)},
)
nonrenewing_warranty_downtime = _model(
    "nonrenewing-warranty-downtime",
    "Downtime rate of replacing x after a non-renewing warranty",
    nonrenewing_downtime_rate,
    "D",
    {},
)
renewing_warranty_value = _model(
    "renewing-warranty-value",
    "Weighted value of cost and downtime after a renewing warranty",
    _value(renewing_cost_rate(w_f), renewing_warranty_downtime),
    "V",
    {"c_1": renewing_fixed_cost(w_f), "c_2": c_2, "d_1": d_r * R(w) + d_w * F(w)},
)
nonrenewing_warranty_value = _model(
    "nonrenewing-warranty-value",
    "Weighted value of cost and downtime after a non-renewing warranty",
    _value(nonrenewing_cost_rate(w_f, k), nonrenewing_warranty_downtime),
    "V",
    {"c_3": nonrenewing_fixed_cost(w_f, k)},
)
