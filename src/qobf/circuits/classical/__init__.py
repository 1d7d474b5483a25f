"""Classical values that depend on measurements, and the control flow that they steer."""
