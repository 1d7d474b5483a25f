"""Obfuscation of unitary quantum programs."""
