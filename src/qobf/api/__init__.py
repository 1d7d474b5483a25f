"""The public functions. Each takes a user's arguments, calls down, and builds the result."""
