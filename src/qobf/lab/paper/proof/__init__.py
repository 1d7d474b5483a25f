"""`qobf proof`: each step of the paper's proof and of our short one, checked at toy sizes."""
