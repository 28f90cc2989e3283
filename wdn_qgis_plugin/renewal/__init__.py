"""Break models, criticality and the yearly programme of renewals."""
