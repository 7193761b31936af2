"""The searches for certificates. They work in floats and are not trusted: the checker decides."""
