"""The fast device, which keeps one logical qubit for each block."""
