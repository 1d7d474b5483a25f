"""OpenQASM 3: parse a program, and run all of it that is classical."""
