"""The hybrids and Sim as operators on dense vectors."""
