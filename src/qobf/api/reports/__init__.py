"""What the commands show of a program and of its output."""
