"""The bound on the unrelaxed problem, the cycles behind it, and the polish."""

import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy.optimize import linprog
from scipy.sparse import csr_array

import mwbench
from mwbench import kernels
from mwbench.certificates.cycles import cycle_bound
from mwbench.cli.summary import as_lines
from mwbench.generators import generate
from mwbench.model.cycles import Cycles
from mwbench.model.options import Options
from mwbench.model.run import Run
from mwbench.problems.quadratic import cooling
from mwbench.problems.verdict import grain, sharpened
from mwbench.solvers.fast.cycles.packing import CyclePacking
from mwbench.solvers.fast.cycles.pool import CyclePool
from tests.problems.quadratic.quadratic_cases import all_vectors, signed_matrix, solved
from tests.public_data import data_file, reference


def signed_graph(n, seed, density=0.6):
    matrix = signed_matrix(n, seed, density)
    return matrix - np.diag(matrix.diagonal())


def clusterings(n):
    if n == 1:
        return [[0]]
    return [[*rest, last] for rest in clusterings(n - 1) for last in range(max(rest) + 2)]


def small_case(name, n, seed, scale):
    """A problem, and all its solutions."""
    rng = np.random.default_rng(seed)
    literals = rng.integers(1, n + 1, (4 * n, 2)) * rng.choice([-1, 1], (4 * n, 2))
    formula = literals, scale * rng.choice([1, 2, 3, 500], 4 * n)
    graph, matrix = scale * signed_graph(n, seed), scale * signed_matrix(n, seed)
    signs, bits = all_vectors(n), all_vectors(n, (0, 1))
    cls, data, solutions = {
        "maxcut": (mwbench.MaxCut, (graph,), signs),
        "min-uncut": (mwbench.MinUncut, (graph,), signs),
        "maxqp": (mwbench.MaxQP, (matrix,), signs),
        "qubo": (mwbench.QUBO, (matrix,), bits),
        "cutnorm": (mwbench.CutNorm, (matrix[:2, 2:],), bits),
        "max2sat": (mwbench.Max2Sat, formula, bits),
        "min-2cnf-deletion": (mwbench.Min2CnfDeletion, formula, bits),
        "clustering": (mwbench.CorrelationClustering, (graph,), np.array(clusterings(n))),
    }[name]
    problem = cls(*data)
    return problem, solutions[:, : problem.n]


NAMES = ["maxcut", "min-uncut", "maxqp", "qubo", "cutnorm", "max2sat", "min-2cnf-deletion", "clustering"]


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=12)
@given(n=st.integers(3, 6), seed=st.integers(0, 9999), scale=st.sampled_from([1, 6, 0.5, 0.37, 1e-9]))
def test_the_bound_holds_whichever_solution_it_is_measured_from(name, n, seed, scale):
    problem, solutions = small_case(name, n, seed, scale)
    values, sign = np.array([problem._rounded_value(x) for x in solutions]), 1 if problem._maximise else -1
    best = sign * (sign * values).max()
    result = mwbench.solve(problem, max_iterations=2, threads=1)
    assert mwbench.verify(result, problem)
    assert sign * (result.rounded.bound - (result.upper if sign > 0 else result.lower)) <= 1e-9 * scale
    # A bound is never reported as worse than the solution, so only a poor solution can expose a false one.
    worst = replace(result.rounded, vector=solutions[np.argmin(sign * values)])
    assert sign * (problem._rounded_bound(replace(result, rounded=worst)) - best) >= -1e-12 * scale


@given(n=st.integers(2, 5), seed=st.integers(0, 9999), clusters=st.booleans())
def test_any_list_of_points_with_any_weight_gives_a_true_bound(n, seed, clusters):
    rng, graph = np.random.default_rng(seed), signed_graph(n, seed)
    lengths = rng.integers(1, 6, 3)
    cycles = Cycles(rng.integers(0 if clusters else -n, n, lengths.sum()), lengths, rng.random(3))
    labels = np.array(clusterings(n)) if clusters else all_vectors(n)
    best = (np.where(labels[:, :, None] == labels[:, None], graph, -graph).sum(axis=(1, 2)) / 2).max()
    assert cycle_bound(csr_array(graph), cycles) >= best


@pytest.mark.parametrize("clusters", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_the_packing_reaches_the_optimum_of_its_linear_program(seed, clusters):
    matrix = signed_graph(9, seed, density=0.5)
    graph = nx.from_numpy_array(matrix)
    edges, columns = list(graph.edges), []
    for cycle in nx.simple_cycles(graph):
        steps = {frozenset(step) for step in itertools.pairwise([*cycle, cycle[0]])}
        negative = sum(matrix[tuple(step)] < 0 for step in steps)
        if negative == 1 if clusters else negative % 2:
            columns.append([frozenset(edge) in steps for edge in edges])
    capacities = [abs(matrix[edge]) for edge in edges]
    optimum = -linprog(-np.ones(len(columns)), np.array(columns).T, capacities).fun
    run = Run(Options(threads=1), maximise=True)
    packing = CyclePacking(CyclePool(csr_array(matrix), run, clusters), run)
    while not packing.is_finished:
        packing.improve()
    assert packing.total == pytest.approx(optimum, rel=2e-3)
    assert cycle_bound(csr_array(matrix), packing.cycles) == pytest.approx(
        sum(capacities) - 2 * packing.total
    )


@pytest.fixture(scope="module")
def torus():
    problem = mwbench.MaxCut(generate("torus", 400))
    return problem, solved(problem, tol=1e-2)


def test_cycles_bound_a_lattice_far_better_than_the_relaxation(torus):
    result = torus[1]
    assert result.rounded.bound <= 1.01 * result.rounded.value < 0.95 * result.upper


@pytest.mark.parametrize(
    ("name", "change", "reason"),
    [
        ("cycle_weights", lambda weights: weights / 2, "rounded bound"),
        ("cycle_weights", lambda weights: weights * 2, "rounded bound"),
        ("cycle_weights", lambda weights: -weights, "negative"),
        ("cycle_weights", lambda weights: weights * np.nan, "not finite"),
        ("cycle_weights", lambda weights: weights[1:], "one length and weight each"),
        ("cycle_points", lambda points: points[::-1] // 2, "rounded bound"),
        ("cycle_points", lambda points: points + 400, "does not have"),
        ("cycle_points", lambda points: points * 1.0, "whole numbers"),
        ("cycle_lengths", lambda lengths: lengths + 1, "do not add up"),
        ("cycle_lengths", lambda lengths: lengths[None], "lists of points"),
    ],
)
def test_damaged_cycles_are_refused(torus, name, change, reason):
    problem, result = torus
    damaged = replace(result, evidence={**result.evidence, name: change(result.evidence[name])})
    assert reason in mwbench.verify(damaged, problem).reason


def test_a_bound_without_its_cycles_is_refused(torus):
    problem, result = torus
    assert "rounded bound" in mwbench.verify(replace(result, evidence={}), problem).reason


def test_three_repelling_edges_do_not_count_against_a_clustering():
    problem = mwbench.CorrelationClustering(np.eye(3) - 1)
    result = solved(problem)
    assert result.rounded.value == result.rounded.bound == 3
    odd = Cycles(np.array([0, ~1, 2]), np.array([3]), np.ones(1))
    assert "does not have" in mwbench.verify(replace(result, evidence=odd.evidence()), problem).reason


def test_whole_weights_move_a_bound_to_the_next_possible_value():
    assert grain(np.array([6.0] * 300 + [-4.0])) == 2
    assert grain(np.array([0.0] * 300 + [9.0, 6.0])) == 3
    assert grain(np.array([1.0, 0.5])) == grain(np.array([1.0, 2.0**53])) == 0
    assert sharpened(15.9, 10, 2, maximise=True) == 14
    assert sharpened(4.1, 10, 2, maximise=False) == 6
    # A bound that is a step away but for rounding stays where it is.
    assert sharpened(12 - 1e-12, 10, 2, maximise=True) == 12 - 1e-12
    # All degrees are even, and so is every cut: 6 is the best, below the relaxation's 6.25.
    assert solved(mwbench.MaxCut(nx.complete_graph(5)), polish=0).rounded.bound == 6


@pytest.mark.parametrize("name", NAMES)
def test_no_polish_runs_no_search(name, monkeypatch):
    problem = small_case(name, 6, 1, 0.37)[0]
    factor = mwbench.solve(problem, max_iterations=5, threads=1).factor
    for module in ("local_search", "clustering", "cycles"):
        monkeypatch.setattr(kernels, module, None, raising=False)
    run = Run(Options(threads=1, polish=0), maximise=problem._maximise)
    problem._round(factor, run)
    assert run.rounded[0] == problem._rounded_value(run.rounded[1])
    with pytest.raises(AttributeError):
        problem._round(factor, Run(Options(threads=1), maximise=problem._maximise))


@pytest.mark.parametrize("name", NAMES)
def test_a_polish_never_does_worse(name):
    problem = small_case(name, 6, 2, 0.37)[0]
    plain, polished = (mwbench.solve(problem, threads=1, polish=seconds) for seconds in (None, 0.02))
    sign = 1 if problem._maximise else -1
    assert sign * (polished.rounded.value - plain.rounded.value) >= 0
    assert sign * (plain.rounded.bound - polished.rounded.bound) >= -1e-12
    assert mwbench.verify(polished, problem)


@pytest.mark.parametrize("name", ["G11", "G32"])
def test_a_polish_proves_the_best_cut_of_a_torus_and_stops(name):
    file = f"gset/{name}.txt"
    rounded = solved(mwbench.read("maxcut", data_file(file)), polish=300).rounded
    assert rounded.value == rounded.bound == reference(file, "best_known_cut")


def test_a_trust_network_is_clustered_within_a_thousandth():
    problem = mwbench.read("correlation-clustering", data_file("signed/bitcoin_alpha.txt.xz"))
    rounded = solved(problem, tol=1e-2).rounded
    assert 46_500 <= rounded.value <= rounded.bound <= 1.001 * rounded.value


def test_an_annealing_that_is_short_of_time_still_ends_cold(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr(Run, "seconds", property(lambda run: next(ticks)))
    run = Run(Options(threads=1), maximise=True)
    stretches = [part[0] for part in cooling.cooling(3, 1, 10**6, 200, 10, cooling.ENTRIES_AT_ONCE, run)]
    assert len(stretches) <= 200 and stretches[0][0] == 3 and stretches[-1][-1] < 0.2


def test_the_rounding_gets_time_even_if_the_solve_took_it_all(torus, monkeypatch):
    problem, result = torus
    monkeypatch.setattr(Run, "seconds", 9.0)
    run = Run(Options(threads=1, time_limit=8), maximise=True)
    assert run.out_of_time()
    problem._round(result.factor, run)
    assert run.rounded[0] >= 0.99 * result.rounded.bound


def test_the_summary_opens_with_the_solution_and_its_bound():
    problem = mwbench.MaxCut(nx.petersen_graph())
    lines = as_lines(solved(problem), problem, 0.0)
    assert lines[0].startswith("The cut weighs 12,")
    assert lines[1] == "No cut is better than 12: the bound proves this one optimal."
    assert "rounded  12, proved optimal" in lines


@pytest.mark.parametrize("graph", [nx.petersen_graph(), nx.star_graph(4), nx.empty_graph(1)])
def test_the_picture_of_a_cut_shows_both_sides(graph):
    problem, axes = mwbench.MaxCut(graph), Figure().subplots()
    result = solved(problem)
    assert problem._draw(result, axes)
    sizes = [(result.rounded.vector == side).sum() for side in (1, -1)]
    assert [len(marks.get_offsets()) for marks in axes.collections] == sizes
