"""The case as a mixed-integer linear program, with every curve relaxed from outside.

docs/how-it-works/commitment.md describes it, and `relaxation.py` is the place to start reading.
"""
