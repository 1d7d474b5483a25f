"""What every scheme needs on hardware: estimates, error correction and reversible circuits."""
