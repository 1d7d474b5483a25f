"""The public functions: each checks a user's arguments, runs the scheme, and builds a result."""
