"""Linear and mixed-integer programs, solved by HiGHS."""

#: The name of a thread in which HiGHS runs, by which one that is still at work can be found.
SOLVER_THREAD = "HiGHS"
