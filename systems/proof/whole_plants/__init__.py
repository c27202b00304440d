"""The proof for a case with commitment, in which each plant keeps its own rules whole."""
