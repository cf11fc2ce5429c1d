"""The one form in which kernels take a sparse matrix."""

import numpy as np
from scipy.sparse import csr_array


def tidied(matrix: csr_array) -> csr_array:
    """Drop zeros in place, and narrow the indices, so that kernels see one index type."""
    if not matrix.data.all():
        matrix.eliminate_zeros()
    if matrix.nnz <= np.iinfo(np.int32).max:
        matrix.indices = matrix.indices.astype(np.int32, copy=False)
        matrix.indptr = matrix.indptr.astype(np.int32, copy=False)
    return matrix
