"""Attacks on the paper's scheme, the games that judge them, and checks of its proof."""
