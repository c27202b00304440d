"""Algebra: the Pyomo formulations, the Ipopt gateway and the searches built on them."""

from systems.running.semaphores import prepare_for_pyomo

prepare_for_pyomo()
