"""The classical side of OpenQASM 3: types, operators, variables and expressions."""
