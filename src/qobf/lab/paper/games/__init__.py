"""One trial: what an adversary has, and how the referee judges it."""
