# From an owner to the signal that asked.
LinkHeader link
Grant grant
