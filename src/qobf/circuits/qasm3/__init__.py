"""OpenQASM 3: parse a program, run all of it that is classical, and keep the gates that result."""
