"""Slips to plant, as edits to the text of a model. Nothing here comes from the rules of the search.

A slip is "old -> new", with " ; " between several edits. `old` is text of the objective, or after "lifetime: " or
"over: " of those. "given: name * factor" misstates a constant.
"""

from typing import NamedTuple


class Subject(NamedTuple):
    """`varied` has the ranges of the table's inputs, and `given` those of its constants."""

    use: str | None
    objective: str
    over: tuple[str, ...]
    lifetime: str
    varied: dict[str, tuple[float, float]]
    given: dict[str, tuple[float, float] | str]
    slips: tuple[str, ...]
    maximize: bool = False
    helpers: tuple[tuple[str, str], ...] = ()  # other models, which the objective holds the optima of


WEIBULL = "weibull(shape=beta, scale=eta)"
SHAPES, SCALES = (1.6, 4.0), (1.2, 3.0)
RATE_FOR_SCALE = "lifetime: scale= -> rate="
RENEWING_LENGTH = "(I(w) + (w + x)*R(w))"
RENEWING_COST = "(c_r/w*(I(w) - I(v)) + c_r*R(w) + c_fw*F(w) + (c_m + c_fm)*R(w)*(H(w + x) - H(w)))"
RENEWING_DOWNTIME = "(d_r*R(w) + d_w*F(w) + R(w)*integral(D_m(t)*h(t), t, w, w + x))"
OTHER_COST = "(c_r*(w - v - y)/(w - v) + c_r + l*c_fw + (c_m + c_fm)*(H(y + x) - H(y)))"
OTHER_DOWNTIME = "(d_r + k*d_w + integral(D_m(t)*h(t), t, y, y + x))"
WARRANTY = {"w": (0.6, 0.9), "c_m": (0.2, 0.4), "c_fw": (0.5, 0.9), "c_fm": (0.11, 0.19), "eta": SCALES}
DOWNTIME = {"w": (0.6, 0.9), "d_w": (1.2, 2.5), "D_m": "a*t^2", "a": (0.2, 0.4), "eta": SCALES}

SUBJECTS = [
    Subject(
        "age-replacement",
        "(c_p*R(T) + c_f*F(T))/mu(T)",
        ("T > 0",),
        WEIBULL,
        {"beta": SHAPES, "c_f": (8, 30)},
        {"c_p": (1.2, 3), "eta": SCALES},
        (
            "c_p*R(T) -> c_p",
            "c_f*F -> (c_f + c_p)*F",
            "c_f*F(T) -> c_f*H(T)",
            "c_p*R(T) -> c_p*F(T) + c_p",
            "mu(T) -> I(T)",
            "c_f*F -> 2*c_f*F",
            "c_p*R(T) -> R(T)",
            RATE_FOR_SCALE,
            "given: c_p * 1.5",
            "over: T > 0 -> 0 < T <= 0.7",
            "c_f*F -> (c_f - c_p)*F",
            "lifetime: shape=beta -> shape=beta + 1",
        ),
    ),
    Subject(
        "age-replacement",
        "(c_p*R(T) + c_f*F(T))/mu(T)",
        ("T > 0",),
        "lognormal(mu=m, sigma=sigma)",
        {"sigma": (0.2, 0.5), "c_f": (15, 40)},
        {"c_p": (1.2, 2), "m": (0.5, 1.5)},
        ("lifetime: sigma=sigma -> sigma=sigma^2", "given: m * 2", "c_p*R(T) -> c_p", "mu(T) -> (T*R(T))"),
    ),
    Subject(
        "age-replacement",
        "(c_p*R(T) + c_f*F(T))/mu(T)",
        ("T > 0",),
        "gamma(shape=beta, scale=eta)",
        {"beta": (3, 6), "c_f": (15, 40)},
        {"c_p": (1.2, 2), "eta": SCALES},
        (RATE_FOR_SCALE, "c_p*R(T) -> c_p*R(T)/2", "lifetime: shape=beta, scale=eta -> shape=eta, scale=beta"),
    ),
    Subject(
        "discounted-age-replacement",
        "(c_f*integral(exp(-delta*t)*f(t), t, 0, T) + c_p*exp(-delta*T)*R(T))/integral(exp(-delta*t)*R(t), t, 0, T)",
        ("T > 0",),
        WEIBULL,
        {"beta": SHAPES, "c_f": (8, 30)},
        {"c_p": (1.2, 3), "eta": SCALES, "delta": (0.05, 0.2)},
        (
            "exp(-delta*t)*f(t) -> f(t)",
            "exp(-delta*T)* -> ",
            "exp(-delta*t)*R(t) -> R(t)",
            "-delta*T -> delta*T",
            "*f(t) -> *h(t)",
            "given: delta * 2",
            "exp(-delta*t)*R(t) -> exp(-delta*T)*R(t)",
            "-delta -> delta",
        ),
    ),
    Subject(
        "age-availability",
        "mu(T)/(mu(T) + d_p*R(T) + d_f*F(T))",
        ("T > 0",),
        WEIBULL,
        {"beta": SHAPES, "d_f": (1.1, 3)},
        {"d_p": (0.1, 0.3), "eta": SCALES},
        (
            "d_p*R(T) -> d_p",
            "d_f*F -> d_f/2*F",
            "(mu(T) + -> (T +",
            "d_f*F(T) -> d_f*H(T)",
            "given: d_p * 0.5",
            "d_f*F(T) -> F(T)",
        ),
        maximize=True,
    ),
    Subject(
        "one-cycle",
        "c_f*integral(f(t)/t, t, 0, T) + c_p*R(T)/T",
        ("T > 0",),
        WEIBULL,
        {"beta": (2, 4), "c_f": (8, 30)},
        {"c_p": (1.2, 3), "eta": SCALES},
        ("f(t)/t -> f(t)", "f(t)/t -> F(t)/t", "f(t)/t -> h(t)/t", "R(T)/T -> 1/T", "c_p*R -> 2*c_p*R", RATE_FOR_SCALE),
    ),
    Subject(
        "tradeoff-life",
        "k*(B*F(B) - integral(F(t), t, 0, B)) + integral(R(t), t, B, inf)",
        ("B > 0",),
        WEIBULL,
        {"beta": SHAPES, "k": (1.2, 4)},
        {"eta": SCALES},
        (
            "k*( -> (",
            "k*( -> k/2*(",
            "k*( -> 1/k*(",
            " - integral(F(t), t, 0, B) -> ",
            "given: eta * 2",
            "R(t), t, B -> f(t), t, B",
        ),
    ),
    Subject(
        "periodic-replacement",
        "(c_r + c_m*H(T))/T",
        ("T > 0",),
        WEIBULL,
        {"beta": (2.2, 4), "c_r": (3, 20)},
        {"c_m": (1.2, 2.5), "eta": SCALES},
        (
            "H(T) -> h(T)",
            "c_m*H -> H",
            "c_r + c_m* -> c_m + c_r*",
            "c_r + -> 2*c_r +",
            RATE_FOR_SCALE,
            "lifetime: scale=eta -> scale=eta^(1/beta)",
            "over: T > 0 -> 0 < T <= 2",
            "given: c_m * 3",
            "(c_r + c_m*H(T))/T -> c_r/T + c_m*H(T)",
            "c_m*H -> H ; over: T > 0 -> 0 < T <= 4",
        ),
    ),
    Subject(
        "block-replacement",
        "(c_p + c_f*M(T))/T",
        ("T > 0",),
        WEIBULL,
        {"beta": (2, 4), "c_f": (12, 30)},
        {"c_p": (1.2, 2), "eta": SCALES},
        ("M(T) -> H(T)", "c_p + -> c_p/2 +", "given: eta * 1.5", "c_f*M -> (c_f - c_p)*M"),
    ),
    Subject(
        "nth-failure",
        "(c_r + (n - 1)*c_f)/Et(n)",
        ("integer n >= 1",),
        WEIBULL,
        {"beta": (1.6, 3), "c_r": (20, 60)},
        {"c_f": (1.5, 4), "eta": SCALES},
        (
            "(n - 1)*c_f -> n*c_f",
            "Et(n) -> Et(n + 1)",
            "Et(n) -> Et(n + 1) ; (n - 1)* -> n*",
            "(n - 1)*c_f -> (n - 1)",
            RATE_FOR_SCALE,
            "over: n >= 1 -> 1 <= n <= 10",
            "given: c_f * 2",
            "(n - 1)*c_f -> (n + 1)*c_f",
        ),
    ),
    Subject(
        "general-repair",
        "(c_r + (n - 1)*c_f)/(Et(n) + gamma*Et(n - 1))",
        ("integer n >= 1",),
        WEIBULL,
        {"beta": (1.6, 3), "gamma": (0.1, 0.9)},
        {"c_r": (20, 40), "c_f": (2, 4), "eta": SCALES},
        (
            "gamma*Et(n - 1) -> gamma*Et(n)",
            "gamma*Et -> Et",
            "+ gamma -> - gamma",
            "gamma*Et -> (1 - gamma)*Et",
            " + gamma*Et(n - 1) -> ",
            "(n - 1)*c_f -> n*c_f",
            "given: c_r * 0.5",
        ),
    ),
    Subject(
        "renewing-warranty",
        f"{RENEWING_COST}/{RENEWING_LENGTH}",
        ("x >= 0",),
        WEIBULL,
        {"beta": (2, 4), "c_r": (5, 20)},
        WARRANTY | {"v": (0.2, 0.4)},
        (
            "I( -> F(",
            "(I(w) + ( -> (F(w) + (",
            " - I(v) -> ",
            "c_r/w* -> c_r*",
            "c_fw*F(w) -> c_fw*R(w)",
            "(c_m + c_fm) -> c_m",
            "*R(w)*(H -> *(H",
            " - H(w) -> ",
            "(w + x)*R -> x*R",
            "given: v * 0.5",
            "c_fw*F -> c_fm*F",
            "I( -> F( ; over: x >= 0 -> 0 <= x <= 4",
        ),
    ),
    Subject(
        "nonrenewing-warranty",
        f"{OTHER_COST}/(w + x)",
        ("x >= 0",),
        WEIBULL,
        {"beta": (2, 4), "c_r": (5, 20)},
        WARRANTY | {"v": (0.1, 0.2), "y": (0.21, 0.35), "l": "2"},
        (
            "l*c_fw -> c_fw",
            " + l*c_fw -> ",
            "H(y + x) - H(y) -> H(w + x) - H(w)",
            "/(w + x) -> /(y + x)",
            "- v - y) -> - v + y)",
            "c_r*(w - v - y)/(w - v) + ->  ",
            "c_m + c_fm -> c_m - c_fm",
            "given: l * 1.5",
        ),
    ),
    Subject(
        "renewing-warranty-downtime",
        f"{RENEWING_DOWNTIME}/{RENEWING_LENGTH}",
        ("x >= 0",),
        WEIBULL,
        {"beta": (2, 4), "d_r": (3, 9)},
        DOWNTIME,
        (
            "D_m(t)*h(t) -> h(t)",
            "t, w, w + x -> t, 0, w + x",
            "d_r*R(w) + d_w*F(w) -> d_w*R(w) + d_r*F(w)",
            "D_m(t) -> D_m(w)",
            "given: a * 2",
            "(I(w) + ( -> ((",
        ),
    ),
    Subject(
        "nonrenewing-warranty-downtime",
        f"{OTHER_DOWNTIME}/(w + x)",
        ("x >= 0",),
        WEIBULL,
        {"beta": (2, 4), "d_r": (3, 9)},
        DOWNTIME | {"y": (0.21, 0.35), "k": "2"},
        ("k*d_w -> d_w", "*h(t) -> *H(t)", "y, y + x -> y, x", "y, y + x -> y, w + x", RATE_FOR_SCALE),
    ),
    Subject(
        "renewing-warranty-value",
        "w_1*cost.best/cost.objective + (1 - w_1)*down.best/down.objective",
        ("x >= 0",),
        WEIBULL,
        {"beta": (2, 4), "w_1": (0.1, 0.9)},
        WARRANTY | DOWNTIME | {"w_f": (0.2, 0.4), "c_r": (5, 9), "d_r": (3, 4.5)},
        ("c_r*R(w) + -> c_r +", "D_m(t)*h(t) -> h(t)", "w_1*cost -> (1 - w_1)*cost ; (1 - w_1)*down -> w_1*down"),
        maximize=True,
        helpers=(
            ("cost", f"{RENEWING_COST.replace('(v)', '(w_f)')}/{RENEWING_LENGTH}"),
            ("down", f"{RENEWING_DOWNTIME}/{RENEWING_LENGTH}"),
        ),
    ),
    Subject(
        "nonrenewing-warranty-value",
        "w_1*cost.best/cost.objective + (1 - w_1)*down.best/down.objective",
        ("x >= 0",),
        WEIBULL,
        {"beta": (2, 4), "w_1": (0.1, 0.9)},
        WARRANTY | DOWNTIME | {"w_f": (0.1, 0.2), "y": (0.21, 0.35), "k": "2", "c_r": (5, 9), "d_r": (3, 4.5)},
        ("(c_m + c_fm) -> c_m", "k*d_w -> d_w", "given: d_r * 2"),
        maximize=True,
        helpers=(
            ("cost", f"{OTHER_COST.replace(' v', ' w_f').replace('l*', 'k*')}/(w + x)"),
            ("down", f"{OTHER_DOWNTIME}/(w + x)"),
        ),
    ),
    Subject(
        "second-hand-upgrade",
        "c_0 + n*c_bar*(1 - alpha)^gamma*x^delta"
        " + c_m*sum(k*alpha*tau*(h(x + tau) - h(x)) + H(x + tau) - H(x), k, 0, n - 1)",
        ("0 <= alpha <= 1",),
        WEIBULL,
        {"x": (1.1, 2.5), "gamma": (2, 4)},
        {
            "n": "4",
            "tau": (0.4, 0.7),
            "c_0": (300, 600),
            "c_bar": (90, 140),
            "c_m": (40, 80),
            "delta": (0.3, 0.8),
            "beta": (2, 2.6),
            "eta": (1.8, 2.4),
        },
        (
            "k, 0, n - 1 -> k, 1, n",
            "k, 0, n - 1 -> k, 0, n",
            "n*c_bar -> (n - 1)*c_bar",
            "*x^delta -> ",
            "c_0 + ->  ",
            "^gamma*x^delta -> ^delta*x^gamma",
            "h(x + tau) - h(x) -> h(x + tau)",
            "given: c_bar * 1.5",
        ),
    ),
    Subject(
        None,
        "(c_r + (N - 1)*c_p + c_m*sum(a^(i - 1), i, 1, N)*H(T))/(N*T)",
        ("integer 1 <= N <= 30", "T > 0"),
        WEIBULL,
        {"beta": (2, 3.5), "c_r": (15, 40)},
        {"c_p": (1.5, 3), "c_m": (3.5, 5), "a": (1.2, 1.5), "eta": SCALES},
        ("a^(i - 1) -> a^i", "(N - 1)*c_p -> N*c_p", "i, 1, N) -> i, 0, N)", "H(T) -> h(T)", "given: c_p * 2"),
    ),
    Subject(
        None,
        "(c_i + c_d*integral((T - t)*f(t), t, 0, T) + c_r*F(T))/T",
        ("T > 0",),
        "loglogistic(shape=beta, scale=eta)",
        {"beta": (2, 4), "c_d": (30, 60)},
        {"c_i": (1.2, 2), "c_r": (2.5, 4), "eta": SCALES},
        ("(T - t)*f -> T*f", "(T - t)*f(t) -> (T - t)*h(t)", " + c_r*F(T) -> ", "c_i + -> 2*c_i +"),
    ),
]
