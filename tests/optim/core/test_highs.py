import subprocess
import sys

import numpy as np
import pytest
from scipy.sparse import csr_array

from optim.core.highs import SolverError, add_columns, new_highs, run


def test_a_callers_own_thread_count_does_not_stop_a_solve():
    script = """
import highspy
from optim.core.highs import new_highs, run
theirs = highspy.Highs(); theirs.silent(); theirs.setOptionValue("threads", 2)
theirs.maximize(theirs.addIntegral(0, 2.5))
ours = new_highs(); ours.addVariable(0, 3, obj=-1)
print(run(ours, 10).name, ours.getObjectiveValue())
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["kOptimal", "-3.0"]


def test_a_status_that_is_no_answer_raises():
    add_columns(highs := new_highs(), np.array([-1.0]), np.inf, csr_array((1, 0)))
    with pytest.raises(SolverError, match="Unbounded"):
        run(highs, 10)
