"""The rows of `qobf proof`: one check for each step, with a control."""
