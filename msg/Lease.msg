# To a station: may I work this signal's track? The station says yes by sending it back.
LinkHeader link
string signal
# The sender is the signal's partner, and not the signal itself.
bool stand_in
# On the asker's clock. The lease counts from it.
float64 asked_s
