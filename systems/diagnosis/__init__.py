"""Why a schedule is infeasible: its root causes, and other readings that would clear it."""
