"""How this planner's inner loops are compiled."""

from numba import njit

# They allocate nothing, so Numba's reference counts can go. Threads that share arrays would
# otherwise spend much of their time contending for those counts.
kernel = njit(cache=True, nogil=True, error_model="numpy", _nrt=False)

# Without those counts a function can return a slice only by being compiled into its caller.
inlined = njit(inline="always")
