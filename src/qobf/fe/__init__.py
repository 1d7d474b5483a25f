"""Functional encryption: a key for a circuit gives f(m), or applies U_m, and hides the rest of m.

A function key's oracle holds the master secret, so in a simulation a key protects nothing.
This needs the extra `fe`.
"""

from qobf.fe.algorithms import MasterKey, PublicKey, decrypt, encrypt, keygen, setup

__all__ = ["MasterKey", "PublicKey", "decrypt", "encrypt", "keygen", "setup"]
