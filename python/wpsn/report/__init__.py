"""What a run leaves behind: its summary, its log, and the page made from the log."""
