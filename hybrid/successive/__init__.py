"""The default solver for a large network: successive linear programs, a dive, and a dual bound.

docs/how-it-works/network.md describes it, and `solver.py` is the place to start reading.
"""
