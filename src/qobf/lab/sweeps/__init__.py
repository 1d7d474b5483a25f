"""Many trials: workers, checkpoints, rows and plots."""
