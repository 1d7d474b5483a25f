"""The worlds of the paper's proof: the first hybrid, and Sim."""
