"""The schemes, each in a folder of its own, and the interface through which they are used."""
