"""The words and symbols by which figures and tables name things. A user's own name stays as it is."""

from collections.abc import Callable, Sequence

from mwbench.suite.experiment import Claim
from mwbench.suite.reporting.verdicts import Finding
from mwbench.suite.store import Row
from mwbench.support.drawing import literal, problem_title

FAMILIES = {
    "circulant": "circulant graphs",
    "close-pair": "metrics with a close pair",
    "dense-planted": "dense planted matrices",
    "dense-signed": "dense signed matrices",
    "dmin-metric": "random metrics",
    "erdos-renyi": "random graphs",
    "expander": "expanders",
    "gset": "Gset graphs",
    "haplofreq-matrix": "simulated populations",
    "hub": "graphs with a hub",
    "hub-rotamers": "proteins with a hub",
    "hub-signed": "signed matrices with a hub",
    "l1-points": "Manhattan metrics",
    "planted-bipartite": "nearly bipartite graphs",
    "planted-cut": "planted cuts",
    "networks": "real networks",
    "power-law": "power-law graphs",
    "proteins": "real proteins",
    "regular": "regular graphs",
    "rival-cliques": "rival cliques",
    "rotamers": "simulated proteins",
    "sparse-signed": "sparse signed matrices",
    "tight-square": "metrics with a small square",
    "torus": "tori",
    "tsplib": "TSPLIB cities",
    "whiskers": "expanders with a whisker",
}
SERIES = {
    "paper": "paper's method",
    "paper-theory": "worst-case step",
    "paper-adaptive": "hybrid, adaptive step",
    "paper-literal": "algorithm as written",
    "paper-literal-theory": "as written, worst-case step",
    "paper-no-checkpoints": "without checkpoints",
    "paper-long-oracle": "with the long oracle",
    "paper-no-hybrid": "without the hybrid",
    "paper-unsampled": "without sparsification",
    "fast": "fast method",
    "power": "power method",
    "plain": "plain weights",
    "plain-adaptive": "plain weights, adaptive step",
    "adaptive": "adaptive step",
    "quadratic": "two-sided width",
    **{name: name.upper() for name in ("sdpa", "csdp", "dsdp", "scs", "cvxopt", "sdplr")},
    "clarabel": "Clarabel",
    "lorads": "LoRADS",
    "mixing": "Mixing",
    "highs": "HiGHS",
    "highs-ipm": "HiGHS, interior point",
}
# What the series "paper" is, in the experiments on one part of the method.
PARTS = {
    "lanczos": "Lanczos",
    "sparsification": "sampled matrix",
    "vaidya": "Vaidya's method",
    "width": "hybrid",
}
# Each variable's symbol, and what it is.
VARIABLES = {
    "n": ("n", "size"),
    "N": ("N", "non-zero entries"),
    "m": ("m", "constraints"),
    "eps": (r"\varepsilon", "accuracy"),
    "delta": (r"\delta", "sampling accuracy"),
    "gamma": (r"\gamma", "eigenvalue accuracy"),
    "rho": (r"\rho", "width"),
    "d_min": (r"d_{\min}", "spread"),
}
QUANTITIES = {"operations": "counted work (multiply-adds)", "lanczos_steps": "Lanczos steps"}


def problem(name: str, escape: Callable[[str], str] = literal) -> str:
    return escape(problem_title(name))


def instances(problem_name: str, family: str, escape: Callable[[str], str] = literal) -> str:
    """The default `escape` is for Matplotlib. A table passes `str`, and does its own."""
    return f"{problem(problem_name, escape)} on {FAMILIES.get(family) or escape(family)}"


def series(name: str, escape: Callable[[str], str] = literal) -> str:
    if name.endswith("-lazy") and (solver := SERIES.get(name.removesuffix("-lazy"))):
        return f"{solver}, lazy"
    return SERIES.get(name) or escape(name)


def claim_series(finding: Finding, name: str) -> str:
    return PARTS[finding.experiment] if name == "paper" and finding.experiment in PARTS else series(name)


def quantity(name: str) -> str:
    return QUANTITIES.get(name) or literal(name.replace("_", " "))


def symbol(claim: Claim) -> str:
    inverse = "1/" * claim.inverse
    return f"${inverse}{VARIABLES[claim.x][0]}$" if claim.x in VARIABLES else inverse + literal(claim.x)


def variable(claim: Claim) -> str:
    """The words describe the symbol as it grows, so an accuracy has them only as 1/x."""
    words = VARIABLES.get(claim.x, ("", ""))[1]
    fits = claim.inverse == (claim.x in ("eps", "delta", "gamma", "d_min"))
    return f"{words if fits else ''} {symbol(claim)}".lstrip()


def subject(finding: Finding) -> str:
    """What was run: a problem and a family, or else the result that is under test."""
    given: Row = next((row["parameters"] for row in finding.own.rows), {})
    if "problem" in given and "family" in given:
        return instances(str(given["problem"]), str(given["family"]))
    return literal(finding.claim.subject or finding.claim.name)


def verdict(finding: Finding) -> str:
    return finding.verdict + ("" if finding.checked else " (accuracy unchecked)")


def claim_line(finding: Finding) -> str:
    """Enough to tell a claim from the others."""
    claim = finding.claim
    step = " (worst-case step)" * claim.series.endswith("-theory")
    return f"{subject(finding)}{step}, in {'ln ' * claim.logarithmic}{symbol(claim)}"


def constants(rows: Sequence[Row]) -> list[str]:
    """The variables that the rows hold fixed."""
    values = {name: {str(row["parameters"].get(name)) for row in rows} for name in VARIABLES}
    fixed = {name: rows[0]["parameters"].get(name) for name, seen in values.items() if len(seen) == 1}
    return [
        f"${VARIABLES[name][0]}$ = {value:,.10g}"
        for name, value in fixed.items()
        if isinstance(value, int | float)
    ]


def signed(value: float, digits: int = 2) -> str:
    text = f"{abs(value):.{digits}f}"
    return f"${-float(text):.{digits}f}$" if value < 0 and float(text) else text
