"""The devices that hold every physical qubit. They exist to catch the fast one out."""
