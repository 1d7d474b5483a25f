"""What holds a clocked program: the fast device, and two that hold every physical qubit."""
