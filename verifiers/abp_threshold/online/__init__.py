"""The online algorithm: one column in, one sign out."""
