# From a station in fall-back to the stations before it. It is repeated, and lapses.
LinkHeader link
# The routes that it will not set. None ends the notice.
string[] barred
