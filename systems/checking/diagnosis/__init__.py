"""Other readings of an infeasible table, and which of them would clear it."""
