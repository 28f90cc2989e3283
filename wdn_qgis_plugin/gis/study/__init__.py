"""What a project keeps of the work: its choices, scenarios and files."""
