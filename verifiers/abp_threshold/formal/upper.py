"""Write an upper certificate as a Coq proof of Lemma 5.7.

`statement` must put each constant in its place. The rest is not trusted: the checker in
proofs/formal/Upper tests every number that it is given.
The certificate's barrier exponents and number of cells are hints for the Python verifier: Coq
bounds v̄ itself, on a grid of its own.
"""

from collections.abc import Iterator
from fractions import Fraction
from math import isqrt, lcm

from abp_threshold.checker.formats.certificates import Piece, UpperCertificate
from abp_threshold.checker.formats.limits import at_most
from abp_threshold.checker.upper.limits import check_limits
from abp_threshold.common import cite
from abp_threshold.formal.coq import coq_list, rational

# The grids that are tried for the barrier. Level n has 2^(n+1) − 1 cells, and each further level
# divides the error by about 4.
GRID_LEVELS = (9, 13)
MAX_GAMMA_BITS = 8192  # the theorem states γ in full

_LEMMA = cite("lem:certified-profile")
_INEQUALITIES = f"g > 0 or an inequality of {cite('eq:profile-inequalities')} is not proved"
_FINEST_GRID = f"on a grid of {2 ** (GRID_LEVELS[-1] + 1) - 1:,} cells"

REFUSALS = {
    "C_positive": f"C > 0 is false, and {cite('prop:zero-upper')} needs it",
    "Lambda_at_least_1": f"Λ ≥ 1 is false, and {cite('prop:zero-upper')} needs it",
    "lambda_above_2": f"λ > 2 is false, and {cite('prop:zero-upper')} needs it",
    "R_0_nonnegative": f"R_0 ≥ 0 is false, and the bound on v̄ of {cite('eq:vbar')} needs it",
    "left_tail_start": "the left tail does not start at a z < 0 where √(−z) is rational",
    "right_tail_start": "the right tail does not start at a z > 0",
    "A_positive": "A > 0 is false in the right tail",
    "tiling": "the pieces do not run in order, end to end, from the left tail to the right tail",
    "continuously_differentiable": f"g is not C¹ at an interface, as {_LEMMA} requires",
    "upward_jumps": f"𝔯' jumps down at an interface, against {_LEMMA}(ii)",
    "left_tail_signs": f"on the left tail, {_INEQUALITIES}",
    "right_tail_signs": f"on the right tail, {_INEQUALITIES}",
    "spline_signs": f"on a piece of the spline, {_INEQUALITIES}",
    "gamma_is_g_0": f"γ = g(0) of {_LEMMA}(iii) is false",
    "gamma_below_G_0": f"γ < G_0 of {_LEMMA}(iii) is false",
    "r_above_R_0": f"𝔯(0) > R_0 of {_LEMMA}(iii) is false",
    "barrier_gap": f"v̄ < claim of {_LEMMA}(iv) is not proved {_FINEST_GRID}",
    "barrier_area": f"∫√(claim − v̄) > 2G_0/3 of {_LEMMA}(v) is not proved {_FINEST_GRID}",
}
NEEDS_FINER_GRID = frozenset({"barrier_gap", "barrier_area"})

_SCRIPT = """\
(** An upper certificate, and the proof of Lemma 5.7 from it. *)

From Coq Require Import QArith List.
From Abp Require Import Statement.
From Abp.Upper Require Import Jets Charts Checker Soundness.
Import ListNotations.

{definitions}

Definition data : certificate := {{|
  claimed := Build_constants {constants};
  left_start := {left_start};
  left_root := {left_root};
  left_a := {a};
  left_d := {d};
  pieces := {pieces};
  right_start := {right_start};
  right_A := {A};
  grid_level := {level}
|}}.

Theorem certified : lemma_5_7 {constants}.
Proof. refine (upper_soundness data _). run_checks. Qed.
"""


def statement(certificate: UpperCertificate) -> str:
    """Return the Coq proposition that the certificate stands for.

    Raises InvalidInput if the certificate is past a limit of size.
    """
    return f"lemma_5_7 {_constants(certificate)}"


def proof_scripts(certificate: UpperCertificate) -> Iterator[str]:
    """Yield a Coq file that proves `statement(certificate)`, once for each of GRID_LEVELS.

    Raises InvalidInput if the certificate is past a limit of size.
    """
    constants = _constants(certificate)
    # One definition a piece, since a single huge term can overflow Coq's virtual machine.
    pieces = {f"piece_{number}": piece for number, piece in enumerate(certificate.pieces, 1)}
    definitions = [f"Definition {name} := {_piece(piece)}." for name, piece in pieces.items()]
    for level in GRID_LEVELS:
        yield _SCRIPT.format(
            definitions="\n".join(definitions),
            constants=constants,
            left_start=rational(certificate.left_start),
            left_root=rational(_root(abs(certificate.left_start))),
            a=rational(certificate.a),
            d=rational(certificate.d),
            pieces=coq_list(pieces),
            right_start=rational(certificate.right_start),
            A=rational(certificate.A),
            level=level,
        )


def _constants(c: UpperCertificate) -> str:
    """Return the arguments of `lemma_5_7`."""
    check_limits(c)
    gamma = _gamma(c)
    bits = max(gamma.numerator.bit_length(), gamma.denominator.bit_length())
    at_most("the number of bits in γ = g(0)", bits, MAX_GAMMA_BITS)
    return " ".join(map(rational, (c.C, c.Lambda, c.lambda_, c.G0, c.R0, c.claim, gamma)))


def _gamma(certificate: UpperCertificate) -> Fraction:
    """Return g(0), or 0 if no piece holds the origin, in which case Coq refuses the layout."""
    for piece in certificate.pieces:
        if piece.left <= 0 < piece.right:
            t = piece.left / (piece.left - piece.right)
            return sum((c * t**k for k, c in enumerate(piece.coefficients)), Fraction(0))
    return Fraction(0)


def _root(square: Fraction) -> Fraction:
    """Return the square root, if it is rational. Coq refuses any other."""
    return Fraction(isqrt(square.numerator), isqrt(square.denominator))


def _piece(piece: Piece) -> str:
    """Return the piece as a Coq term. A common denominator saves Coq most of its gcds."""
    denominator = lcm(*(c.denominator for c in piece.coefficients))
    numerators = coq_list(str(c * denominator) for c in piece.coefficients)
    ends = f"{rational(piece.left)} {rational(piece.right)}"
    return f"Piece {ends} {denominator}\n  {numerators}%Z"
