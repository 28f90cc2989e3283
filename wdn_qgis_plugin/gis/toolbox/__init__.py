"""An analysis as a Processing algorithm."""
