"""Turn a certificate into a Coq theorem, and run Coq on it. The proofs are in proofs/formal/."""

from abp_threshold.formal.proving import FormalResult, verify_in_coq

__all__ = ["FormalResult", "verify_in_coq"]
