"""Algebra: the Pyomo formulations, the Ipopt gateway and the searches built on them."""
