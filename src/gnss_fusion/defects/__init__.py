"""Places a flaw detector's findings on the track."""
