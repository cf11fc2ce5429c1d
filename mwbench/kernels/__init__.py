"""Numba kernels: arrays in, arrays out.

Other layers write `from mwbench import kernels` and call `kernels.csr.matvec(...)`. A kernel module, and
Numba with it, is then imported on first use: checking a result never needs Numba, and the time spent
loading is booked as compilation.
"""

from typing import TYPE_CHECKING, Any

from mwbench.kernels import compile_clock


def are_available() -> bool:
    """Whether Numba loads. Reading a file does without it if need be, so that checking can."""
    try:
        compile_clock.load(f"{__name__}.jit")
    except ImportError:
        return False
    return True


if TYPE_CHECKING:
    from mwbench.kernels import bands as bands
    from mwbench.kernels import choices as choices
    from mwbench.kernels import clustering as clustering
    from mwbench.kernels import conjugate as conjugate
    from mwbench.kernels import csr as csr
    from mwbench.kernels import cut_search as cut_search
    from mwbench.kernels import cycles as cycles
    from mwbench.kernels import edge_sort as edge_sort
    from mwbench.kernels import factor_rows as factor_rows
    from mwbench.kernels import flow_spectrum as flow_spectrum
    from mwbench.kernels import flows as flows
    from mwbench.kernels import gauss_seidel as gauss_seidel
    from mwbench.kernels import greedy as greedy
    from mwbench.kernels import jit as jit
    from mwbench.kernels import lanczos as lanczos
    from mwbench.kernels import lanes as lanes
    from mwbench.kernels import local_search as local_search
    from mwbench.kernels import messages as messages
    from mwbench.kernels import ordering as ordering
    from mwbench.kernels import pair_potential as pair_potential
    from mwbench.kernels import pairs as pairs
    from mwbench.kernels import primal_dual as primal_dual
    from mwbench.kernels import quasi_newton as quasi_newton
    from mwbench.kernels import schur as schur
    from mwbench.kernels import simplex as simplex
    from mwbench.kernels import sparsify as sparsify
    from mwbench.kernels import spheres as spheres
    from mwbench.kernels import sweeps as sweeps
    from mwbench.kernels import text_rows as text_rows
    from mwbench.kernels import triangle_projection as triangle_projection
    from mwbench.kernels import triangle_scan as triangle_scan
    from mwbench.kernels import triangle_weights as triangle_weights
else:

    def __getattr__(name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return compile_clock.load(f"{__name__}.{name}")
