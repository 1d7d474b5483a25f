"""Readers. Each turns one kind of file or object into a listing."""
