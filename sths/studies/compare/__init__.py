"""Comparing methods: the plan, its stored runs, their statistics and the report."""
