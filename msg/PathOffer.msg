# A station's answer. It is advice: the train checks it, and must still claim each route.
LinkHeader link
string from_signal
# From that signal to the destination.
string[] routes
# Wait at that signal, and ask again.
bool hold
string reason
