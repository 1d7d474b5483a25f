"""What the scheme costs on quantum hardware, and the protocol as a circuit for other tools."""
