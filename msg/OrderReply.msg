# A peer's answer to an Order.
LinkHeader link
uint64 id
bool accepted
string reason
