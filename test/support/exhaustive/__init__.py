"""An exhaustive search over the real signal and train nodes. docs/verification.md describes it."""
