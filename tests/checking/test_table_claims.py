"""The verdict on each printed cell. With this lifetime the optimum of `periodic` is the root of c_r/c_m."""

import pytest
from claim_samples import checked

SQUARE = 'lifetime = "weibull(shape=2, scale=1)"\ngiven = { c_m = 1 }\ntable = "t.csv"'


def cells(write_paper, table, *more, model="periodic", setting=SQUARE, columns='{ T = "T" }'):
    return checked(write_paper, model, setting, f"columns = {columns}", *more, t=table)


@pytest.mark.parametrize(
    ("c_r", "printed", "verdict"),
    [
        (2, "1.414", "agrees"),
        (2, "1.415", "last-digit"),
        (2, "1.413", "last-digit"),
        (2, "1.416", "differs"),
        (2, "1.4", "agrees"),
        (2, "1.400", "differs"),
        (2, "1.4142135623730950488016887242096980785697", "agrees"),
        (2, "1.4142135623730950488016887242096980785967", "differs"),
        (2, "14.14e-1", "agrees"),
        (2, "inf", "differs"),
        (2, "-", "differs"),
        ("1.5625", "1.2", "agrees"),  # 1.25 may be rounded either way
        ("1.5625", "1.3", "agrees"),
        ("1.5625", "1.4", "last-digit"),
        ("1.5625", "1.5", "differs"),
    ],
)
def test_one_cell(write_paper, c_r, printed, verdict):
    result = cells(write_paper, f"c_r,T\n{c_r},{printed}\n")
    assert [cell.verdict for cell in result.cells] == [verdict]
    assert result.verdict == ("fails" if verdict == "differs" else "holds")
    assert len(result.cells[0].computed) > 20


def test_an_infinite_optimum(write_paper):
    flat = SQUARE.replace("shape=2", "shape=1")
    result = cells(write_paper, "c_r,T\n1,inf\n2,∞\n3,-\n4,9999\n", setting=flat)
    assert [cell.verdict for cell in result.cells] == ["agrees", "agrees", "agrees", "differs"]


def test_an_integer_has_no_last_digit_and_any_tie_agrees(write_paper):
    setting = 'lifetime = "weibull(shape=2, scale=1)"\ngiven = { c_f = 1 }\ntable = "t.csv"'
    table = "c_r,n\n5,4\n5,5\n5,6\n5.5,4\n5.5,5\n"
    result = cells(write_paper, table, model="nth", setting=setting, columns='{ n = "n" }')
    assert [cell.verdict for cell in result.cells] == ["agrees", "agrees", "differs", "differs", "agrees"]


def test_an_input_column_fixes_the_decision(write_paper):
    result = cells(write_paper, "c_r,T,cost\n2,1,3.00\n2,4,4.50\n2,4,2.83\n", columns='{ cost = "objective" }')
    assert [cell.verdict for cell in result.cells] == ["agrees", "agrees", "differs"]


def test_a_cell_of_a_local_optimum_is_called_that(write_paper):
    (cell,) = checked(write_paper, "wells", "numbers = { x = 3.00 }").cells
    assert (cell.verdict, float(cell.computed)) == ("differs", 1)
    assert "local optimum" in cell.note


@pytest.mark.parametrize(("record", "is_surprise"), [("2", False), ("1", True), ("1-2", True)])
def test_the_record_of_differing_cells_is_tight(write_paper, record, is_surprise):
    result = cells(write_paper, "c_r,T\n4,2.0\n9,4.0\n", 'expect = "fails"', f'differing = {{ T = "{record}" }}')
    assert (result.verdict, bool(result.surprise)) == ("fails", is_surprise)


def test_a_pasted_grid(write_paper):
    pasted = r"""table = '''
\begin{tabular}{lcc} \toprule
$c_m$ & $c_r=4$ & $c_r=9$ \\ \midrule
1 & 2.00 & 3.00 \\
4 & 1.00 & 1.05 \\ \bottomrule
\end{tabular}'''"""
    result = checked(write_paper, "periodic", 'lifetime = "weibull(shape=2, scale=1)"', pasted, 'columns = { T = "T" }')
    assert [dict(cell.inputs) for cell in result.cells if cell.verdict == "differs"] == [{"c_m": "4", "c_r": "9"}]
