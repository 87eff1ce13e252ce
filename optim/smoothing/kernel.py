"""How this planner's inner loops are compiled.

They allocate nothing, so Numba's reference counts can go. Threads that share arrays would
otherwise contend for those counts. Constants are passed as `np.int64`, or Numba would compile
the callee once more for each.
"""

from numba import njit

kernel = njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False)

# Without reference counts a function can return a slice only by being compiled into its caller.
inlined = njit(inline="always")
