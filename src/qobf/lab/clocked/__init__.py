"""Attacks on the clocked scheme, and the rows that check its proof."""
