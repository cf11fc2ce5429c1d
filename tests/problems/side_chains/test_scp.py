import dataclasses
import itertools

import clarabel
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import sparse

import mwbench
from mwbench.baselines.clarabel import Clarabel
from mwbench.generators import generate
from mwbench.model.options import Options
from mwbench.model.run import Run
from mwbench.problems.side_chains import scp_search
from mwbench.problems.side_chains.scp_search import drawn_choices, improved
from tests.public_data import data_file, reference

PROTEINS = [
    "1AIE",
    "2ERL",
    "1CBN",
    "2FDN",
    "1MOF",
    "1CTF",
    "1NKD",
    "2IGD",
    "1AHO",
    "1CTJ",
    "1VQB",
    "1BM8",
    "1WHI",
]
SAME = [[1.0, 0.0], [0.0, 1.0]]
# Three residues that all want to differ: no choice costs less than 1, but vectors cost 3/4.
TRIANGLE = [[0, 0]] * 3, {(0, 1): SAME, (1, 2): SAME, (0, 2): SAME}


def solved(problem, **options):
    result = mwbench.solve(problem, threads=1, **options)
    assert (verdict := mwbench.verify(result, problem)), verdict.reason
    return result


def random_energies(sizes, seed, clashes=0.0, spread=1.0):
    rng = np.random.default_rng(seed)
    tables = {
        (i, j): np.where(rng.random(shape) < clashes, 1e19, rng.normal(size=shape))
        for i, j in itertools.combinations(range(len(sizes)), 2)
        for shape in [(sizes[i], sizes[j])]
    }
    return [spread * rng.normal(size=size) for size in sizes], tables


def least_energy(own, tables):
    return min(
        sum(energies[at] for energies, at in zip(own, choice, strict=True))
        + sum(table[choice[i]][choice[j]] for (i, j), table in tables.items())
        for choice in itertools.product(*(range(len(energies)) for energies in own))
    )


def textbook_optimum(own, tables):
    """The relaxation as it is usually written, with an extra vector at index 0, and nothing eliminated."""
    starts = np.cumsum([1, *map(len, own)])
    n, blocks = starts[-1], [slice(*ends) for ends in itertools.pairwise(starts)]
    columns, rows = np.tril_indices(n)
    scales = np.where(rows == columns, 1.0, np.sqrt(2))

    def packed(*terms):
        matrix = np.zeros((n, n))
        for place, value in terms:
            matrix[place] += value
        return (matrix + matrix.T)[rows, columns] / 2 * scales

    costs = packed(
        *(((block, block), np.diag(energies)) for block, energies in zip(blocks, own, strict=True)),
        *(((blocks[i], blocks[j]), table) for (i, j), table in tables.items()),
    )
    ones = [packed(((0, 0), 1))] + [packed(((block, block), 1)) for block in blocks]
    ones += [packed(((block, block), np.eye(block.stop - block.start))) for block in blocks]
    zeros = [packed(((0, u), 1), ((u, u), -1)) for u in range(1, n)]
    matrix = sparse.vstack([np.array(ones + zeros), *[-sparse.eye(len(costs))] * 2], format="csc")
    limits = np.r_[np.ones(len(ones)), np.zeros(matrix.shape[0] - len(ones))]
    cones = [
        clarabel.ZeroConeT(len(ones + zeros)),
        clarabel.NonnegativeConeT(len(costs)),
        clarabel.PSDTriangleConeT(n),
    ]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    empty = sparse.csc_matrix((len(costs), len(costs)))
    return (
        clarabel.DefaultSolver(empty, costs, sparse.csc_matrix(matrix), limits, cones, settings)
        .solve()
        .obj_val
    )


@pytest.mark.parametrize("name", PROTEINS)
def test_published_proteins(name):
    path = f"scp_protein/{name}data.txt"
    result, energy = (
        solved(mwbench.read("scp", data_file(path)), tol=1e-4),
        reference(path, "energy_upper_bound"),
    )
    assert result.status == "optimal" and result.rounded.value == pytest.approx(energy, abs=1e-4)
    assert result.lower - 1e-5 <= energy <= result.upper + 1e-5
    assert result.engine == "message-passing"


def test_a_cost_function_network():
    path = "scp_protein/1aho.cfn.gz"
    result, energy = solved(mwbench.read("scp", data_file(path))), reference(path, "toulbar2_validation_ub")
    assert result.status == "optimal" and result.lower - 1e-6 <= energy <= result.upper + 1e-6


@pytest.mark.parametrize("options", [{"tol": 1e-6}, {"method": "paper", "tol": 0.05}])
def test_a_frustrated_triangle(options):
    result = solved(mwbench.SideChainPositioning(*TRIANGLE), **options)
    assert result.status.is_answer and result.lower <= 0.75 <= result.upper < 1
    assert result.rounded.value == 1


def test_elimination_keeps_the_optimum_of_the_relaxation():
    """The triangle, with a third rotamer that is dominated, yet cheap enough for a relaxation to want."""
    rng = np.random.default_rng(0)
    own = [[0, 0, 0.1]] * 3
    tables = {
        pair: np.eye(2)[np.ix_([0, 1, 1], [0, 1, 1])] + 0.01 * rng.random((3, 3)) for pair in TRIANGLE[1]
    }
    result = solved(mwbench.SideChainPositioning(own, tables), tol=1e-5)
    assert len(result.evidence["eliminated"]) == 3 and result.upper < result.rounded.value - 0.2
    assert result.lower - 1e-4 <= textbook_optimum(own, tables) <= result.upper + 1e-4


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_agrees_with_the_textbook_program(seed):
    rng = np.random.default_rng(seed)
    own = [0.05 * rng.normal(size=3) for _ in range(7)]
    tables = {pair: np.eye(3) * rng.random() for pair in itertools.combinations(range(7), 2)}
    problem = mwbench.SideChainPositioning(own, tables)
    result, optimum = solved(problem, tol=1e-4), textbook_optimum(own, tables)
    assert result.status == "optimal" and result.engine == "splitting"
    assert result.lower - 1e-4 <= optimum <= result.upper + 1e-4
    assert result.rounded.value == pytest.approx(least_energy(own, tables))
    paper = solved(problem, method="paper", tol=0.1, max_iterations=300)
    assert paper.lower <= result.upper and result.lower <= paper.upper


def test_an_outside_solver_closes_the_same_bracket_despite_clashes():
    problem = mwbench.SideChainPositioning(generate("rotamers", 24, per_residue=3, clashes=0.15))
    ours, theirs = solved(problem, tol=1e-5), Clarabel().solve(problem, tol=1e-8)
    assert mwbench.verify(theirs.result, problem) and theirs.result.gap < 1e-4
    assert ours.lower - 1e-5 <= theirs.objective <= ours.upper + 1e-5


@given(
    st.lists(st.integers(1, 4), min_size=1, max_size=6),
    st.integers(0, 99),
    st.sampled_from([0.0, 0.15, 0.5]),
    st.sampled_from([1e-9, 1.0, 1e9]),
    st.integers(0, 3),
)
def test_against_enumeration_scaled_reversed_and_stopped_early(sizes, seed, clashes, scale, iterations):
    own, tables = random_energies(sizes, seed, clashes)
    best, last = least_energy(own, tables), len(sizes) - 1
    whole = solved(mwbench.SideChainPositioning(own, tables))
    other = mwbench.SideChainPositioning(
        [scale * energies[::-1] for energies in own[::-1]],
        {(last - i, last - j): scale * table[::-1, ::-1] for (i, j), table in tables.items()},
    )
    assert whole.status == solved(other).status == "optimal"
    assert whole.lower <= best + 1e-12 and whole.rounded.value == pytest.approx(best)
    stopped = solved(other, max_iterations=iterations)
    assert stopped.lower <= scale * whole.upper and scale * whole.lower <= stopped.upper


def test_an_optimum_of_zero_among_clashes():
    clash = 1e19 * np.eye(3)
    ring = {(i, (i + 1) % 9): clash for i in range(9)}
    for own, tables in (([[0, 0, 0]] * 9, ring), ([[0, 0], [0]], None)):
        result = solved(mwbench.SideChainPositioning(own, tables))
        assert result.status == "optimal" and result.lower <= 0 == result.rounded.value


def test_the_generator_resists_elimination_and_splitting_stays_within_its_count():
    problem = mwbench.SideChainPositioning(generate("rotamers", 100))
    result, hurried = solved(problem), solved(problem, time_limit=0)
    assert len(result.evidence["eliminated"]) <= 5
    assert (result.status, result.engine) == ("optimal", "splitting") and result.oracle_calls <= 250
    assert hurried.status == "time_limit" and hurried.lower <= result.lower <= hurried.upper


@given(st.integers(0, 99))
def test_search_never_ends_above_its_start_among_clashes(seed):
    table = mwbench.SideChainPositioning(*random_energies([2] * 6, seed, clashes=0.25))._table
    run = Run(Options(), maximise=False)
    once = improved(table, table.residues.starts[:-1], run)
    assert table.energy(improved(table, once, run)) <= table.energy(once)


def test_both_roundings_draw_in_proportion():
    table, run = mwbench.SideChainPositioning([[0, 0]] * 4000)._table, Run(Options(), maximise=False)
    # In one column, X's diagonal is 0.01 and 0.81, and its top eigenvector 0.1 and 0.9.
    choices = drawn_choices(table, np.tile([[0.1], [0.9]], (4000, 1)), run)
    shares = sorted(np.mean(choice % 2 == 0) for choice in choices)
    assert shares == pytest.approx([0] + [1 / 82] * 8 + [0.1] * 8, abs=0.02) and shares[1] > 0


def test_the_checker_rejects_tampering():
    own, tables = random_energies([4] * 5, 3, clashes=0.1, spread=4)
    problem = mwbench.SideChainPositioning(own, tables)
    result = solved(problem)
    evidence, best = result.evidence, result.rounded.vector
    pairs = evidence["eliminated"]
    assert len(pairs)
    stray = result.factor.copy()
    stray[pairs[0, 0]] = 0.5
    for changes, reason in (
        ({"evidence": {**evidence, "eliminated": pairs[:, ::-1]}}, "can be better"),
        ({"evidence": {**evidence, "eliminated": np.array([[0, 5]])}}, "cannot be the witness"),
        ({"evidence": {**evidence, "eliminated": pairs + 100}}, "not pairs"),
        ({"evidence": {**evidence, "reference": best[::-1]}}, "one rotamer of each"),
        ({"evidence": {}}, "missing"),
        (
            {
                "dual": np.append(result.dual[:-1], result.dual[-1] + 1e3),
                "lower": result.upper + 1e-9,
                "gap": 0.0,
            },
            "lower",
        ),
        ({"factor": stray}, "do not follow"),
        ({"rounded": dataclasses.replace(result.rounded, vector=best[:-1])}, "one rotamer of each"),
    ):
        assert reason in mwbench.verify(dataclasses.replace(result, **changes), problem).reason
    triangle = mwbench.SideChainPositioning(*TRIANGLE)
    result = solved(triangle)
    assert (
        "does not prove"
        in mwbench.verify(dataclasses.replace(result, dual=0.5 * result.dual), triangle).reason
    )


def test_tables_and_one_matrix_are_the_same_instance():
    matrix = np.kron(np.ones((3, 3)) - np.eye(3), SAME)
    fingerprints = {
        mwbench.SideChainPositioning(own, pairs)._fingerprint
        for own, pairs in (TRIANGLE, (np.zeros((3, 2)), matrix), (TRIANGLE[0], sparse.coo_array(matrix)))
    }
    assert len(fingerprints) == 1


@pytest.mark.parametrize(
    ("own", "pairs", "cause"),
    [
        ([], None, "no residues"),
        (3, None, "one list for each residue"),
        ([[1], []], None, "residue 1 needs"),
        ([1, 2], None, "residue 0 must be an array"),
        ([[1, np.inf]], None, "rotamer 1 of residue 0"),
        ([[1], [2]], {(0, 2): [[1]]}, "not a pair of residues"),
        ([[1], [2]], {(0, 1): [[1]], (1, 0): [[1]]}, "both orders"),
        ([[1], [2]], {(0, 0): [[1]]}, "with itself"),
        ([[1], [2, 3]], {(0, 1): [[1], [2]]}, r"shape \(1, 2\)"),
        ([[1], [2]], {(0, 1): [[np.nan]]}, r"table of \(0, 1\)"),
        ([[1], [2]], [[0, 1], [2, 0]], "not symmetric"),
        ([[1], [2]], [[1, 0], [0, 0]], "same residue"),
        ([[1], [2]], np.zeros((3, 3)), "square matrix"),
    ],
)
def test_bad_input(own, pairs, cause):
    with pytest.raises(mwbench.InputError, match=cause):
        mwbench.SideChainPositioning(own, pairs)


def test_summary_and_figure():
    problem = mwbench.SideChainPositioning({"$A": [0, 1], "B": [0, 3]}, {("$A", "B"): [[1e19, 0], [0, 0]]})
    result, axes = solved(problem), Figure().subplots()
    assert (
        result.rounded.assignment == {"$A": 1, "B": 0} and "lowers 1 clash" in problem._describe(result)[-1]
    )
    assert problem._draw(result, axes) and [bar.get_height() for bar in axes.patches] == [1, 0, 0, 0]


def only(result, **changes):
    """The result with no claim but those given."""
    nothing = dict.fromkeys(("lower", "upper", "gap", "objective", "rounded"))
    return dataclasses.replace(result, **{"status": mwbench.Status.TIME_LIMIT, **nothing, **changes})


def test_no_table_is_infeasible():
    problem = mwbench.SideChainPositioning(*TRIANGLE)
    forged = only(solved(problem), status=mwbench.Status.INFEASIBLE, dual=None, factor=None)
    assert "feasible" in mwbench.verify(forged, problem).reason


@pytest.mark.parametrize("lift", [1e14, 1e20])
def test_huge_multipliers_buy_no_allowance(lift):
    problem = mwbench.SideChainPositioning(*TRIANGLE)
    result, (first, second) = solved(problem), np.triu_indices(6, 1)
    # This direction changes nothing that the dual proves.
    dual = result.dual + lift * np.append(2 * (first // 2 == second // 2), 3)
    assert result.lower <= 0.75 and not mwbench.verify(only(result, lower=5.0, dual=dual), problem)


def test_a_reference_with_a_clash_buys_no_allowance():
    problem = mwbench.SideChainPositioning([[0, 1], [0, 1]], {(0, 1): [[1e19, 0], [0, 0]]})
    evidence = {"reference": np.array([0, 2]), "eliminated": np.zeros((0, 2), int)}
    result = solved(problem)
    assert result.lower <= 1 <= result.upper
    result = only(result, evidence=evidence, factor=np.array([[1.0], [0], [0], [1]]), dual=np.zeros(7))
    assert mwbench.verify(dataclasses.replace(result, lower=0.0, upper=1.0, gap=1.0), problem)
    assert not mwbench.verify(dataclasses.replace(result, upper=-5.0), problem)
    # Only the clash has a multiplier, which proves no more than 0.
    assert not mwbench.verify(dataclasses.replace(result, lower=5.0, dual=1e19 * np.eye(7)[1]), problem)


@pytest.mark.parametrize("seed", range(6))
def test_a_search_that_ends_in_a_clash_leaves_a_bracket_that_verifies(seed, monkeypatch):
    own, tables = random_energies([3] * 4, seed, clashes=0.15)
    tables[0, 1][0, 0] = 1e19
    monkeypatch.setattr(scp_search, "reference_choice", lambda table, run: table.residues.starts[:-1])
    result = solved(mwbench.SideChainPositioning(own, tables), max_iterations=100)
    floor = sum(energies.min() for energies in (*own, *tables.values()))
    assert floor - 1e-9 <= result.lower <= least_energy(own, tables) + 1e-12
