"""The commands, by subject. Each imports Qiskit only once it runs, so `--help` is quick."""
