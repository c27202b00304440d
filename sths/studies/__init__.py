"""Work on many runs: the audit of claims, comparisons of methods, and fronts."""
