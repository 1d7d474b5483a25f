"""The oracle F as a reversible circuit of X, CNOT and Toffoli gates. It shows its keys."""
