"""What a case and a schedule are, and the checker that judges one by the other."""
