"""Turn a certificate into a Coq theorem, and run Coq on it."""
