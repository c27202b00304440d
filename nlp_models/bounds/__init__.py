"""Lower bounds on the cost. docs/bound.md gives the argument."""
