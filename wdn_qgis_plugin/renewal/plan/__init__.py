"""The renewal programme. Pipes form blocks, blocks join into projects, and each project gets a year."""
