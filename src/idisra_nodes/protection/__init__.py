"""Train protection: braking curves, and the supervision that holds a train to them."""
