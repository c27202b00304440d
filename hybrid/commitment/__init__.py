"""The default solver for a case with commitment: outer approximation on HiGHS, beside heuristics.

docs/how-it-works/commitment.md describes it, and `solver.py` is the place to start reading.
"""
