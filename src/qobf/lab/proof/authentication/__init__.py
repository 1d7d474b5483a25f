"""The simulator of the paper's section on functional authentication, on one block."""
