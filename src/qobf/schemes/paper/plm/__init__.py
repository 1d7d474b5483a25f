"""Programs of projective linear measurements (PLM), and the layouts that compile to them."""
