"""One thin file for each Processing algorithm."""
