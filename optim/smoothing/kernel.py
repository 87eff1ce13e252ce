"""How this planner's inner loops are compiled.

They allocate nothing, so Numba's reference counts can go. Threads that share arrays would
otherwise contend for those counts.
"""

from numba import njit
from numba.extending import register_jitable

kernel = njit(cache=True, nogil=True, error_model="numpy", _nrt=False)

# For what only kernels call: a way in from Python would take longer to compile than the rest.
subroutine = register_jitable(error_model="numpy", _nrt=False)

# Without reference counts a function can return a slice only by being compiled into its caller.
inlined = njit(inline="always")
