"""The clocked scheme: one authenticated block with a clock inside it, and one bit from each query.

Read `compiler.py`, `obfuscator.py`, `oracle.py` and `evaluator.py` beside docs/clocked.md.
"""
