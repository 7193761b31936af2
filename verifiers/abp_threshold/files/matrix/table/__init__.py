"""Plain tables: text that declares no format, so that its layout must be read off its structure."""
