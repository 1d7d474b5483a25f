"""One module for each command. Each imports Qiskit only once it runs, so `--help` is quick."""
