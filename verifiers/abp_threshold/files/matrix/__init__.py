"""Reading a user's matrix. docs/matrices.md has the formats and the rules."""
