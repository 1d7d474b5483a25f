"""Programs of projective linear measurements (PLM), and the three layouts that compile to them."""
