"""The figures that trains and signals must agree on."""

RENEWAL_S = 5.0
"""A train repeats each claim this often."""

AUTHORITY_LIFE_S = 20.0
"""An authority runs out this long after the claim that it answers was made."""

ON_SIGHT_MPS = 20 / 3.6

LEASE_S = 30.0
"""A signal may work its track for this long after a probe that its partner or station answered."""

LEASE_GAP_S = 15.0
"""Between the end of one party's lease and the start of another's, for clocks that jump."""
