"""From a listing to a unitary in the small gate set."""
