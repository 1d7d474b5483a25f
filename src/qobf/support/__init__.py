"""What every other package leans on: errors, limits, messages, seeds, files and figures."""
