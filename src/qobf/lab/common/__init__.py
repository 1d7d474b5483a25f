"""What the labs of both schemes are built on: an experiment, its referee, and a proof's row."""
