"""Local solves with Ipopt, and the searches that choose their starts."""
