"""Train integrity: whether the train is still whole."""
