(** What Lemma 5.7 asks of the profile g at one point, and on one region.
    A jet holds g and its first three derivatives. A profile is a function from z to jets. *)

From Coq Require Import QArith Reals.
From Coquelicot Require Import Coquelicot.
Local Open Scope R_scope.

Record constants := { C : Q; Lambda : Q; lambda : Q; G_0 : Q; R_0 : Q; E_plus : Q; gamma : Q }.

Record jet (T : Type) := Jet { value : T; slope : T; curvature : T; third : T }.
Arguments Jet {T}.
Arguments value {T}.
Arguments slope {T}.
Arguments curvature {T}.
Arguments third {T}.

Definition map_jet {S T} (f : S -> T) (j : jet S) : jet T :=
  Jet (f (value j)) (f (slope j)) (f (curvature j)) (f (third j)).

Definition profile := R -> jet R.

Definition smooth_at (F : profile) (z : R) : Prop :=
  is_derive (fun y => value (F y)) z (slope (F z)) /\
  is_derive (fun y => slope (F y)) z (curvature (F z)) /\
  is_derive (fun y => curvature (F y)) z (third (F z)) /\
  continuous (fun y => third (F y)) z.

Section Conditions.
Variable k : constants.

(** The paper's r = C g - g'^2, and its derivatives. *)
Definition r (j : jet R) : R := Q2R (C k) * value j - slope j ^ 2.
Definition r' (j : jet R) : R := (Q2R (C k) - 2 * curvature j) * slope j.
Definition r'' (j : jet R) : R :=
  (Q2R (C k) - 2 * curvature j) * curvature j - 2 * third j * slope j.

Definition Lg (z : R) (j : jet R) : R := curvature j / 2 + (z / 2 + value j) * slope j.
Definition Lr (z : R) (j : jet R) : R := r'' j / 2 + (z / 2 + value j) * r' j.

(** g > 0, and (42). *)
Definition inequalities (z : R) (j : jet R) : Prop :=
  0 < value j /\
  0 <= value j + z /\
  0 <= Lg z j + Q2R (Lambda k) * value j /\
  0 <= - value j - Lg z j /\
  0 <= r j /\
  0 <= Lr z j + Q2R (lambda k) * r j.

(** The part of (iii) that speaks of g. *)
Definition fits_origin (j : jet R) : Prop := value j = Q2R (gamma k) /\ r j > Q2R (R_0 k).

Definition admissible (z : R) (j : jet R) : Prop := inequalities z j /\ (z = 0 -> fits_origin j).

(** At an interface g is C^1, and r' does not jump down. *)
Definition joins (before after : jet R) : Prop :=
  value before = value after /\ slope before = slope after /\ r' before <= r' after.

(** One formula F serves on all of D, a piece or a tail with its ends. *)
Definition region (D : R -> Prop) (F : profile) : Prop :=
  exists B, forall z, D z -> smooth_at F z /\ admissible z (F z) /\ Rabs (slope (F z)) <= B.

Lemma is_derive_r F z : smooth_at F z -> is_derive (fun y => r (F y)) z (r' (F z)).
Proof.
  intros (D0 & D1 & _). unfold r, r'.
  evar_last; [exact (is_derive_minus _ _ _ _ _ (is_derive_scal _ _ (Q2R (C k)) _ D0)
                                               (is_derive_pow _ 2 _ _ D1)) |].
  unfold minus, plus, opp. simpl. ring.
Qed.

Lemma is_derive_r' F z : smooth_at F z -> is_derive (fun y => r' (F y)) z (r'' (F z)).
Proof.
  intros (_ & D1 & D2 & _). unfold r', r''.
  pose proof (is_derive_minus _ _ _ _ _ (is_derive_const (Q2R (C k)) z)
                                        (is_derive_scal _ _ 2 _ D2)) as factor.
  evar_last; [exact (is_derive_mult _ _ _ _ _ factor D1 Rmult_comm) |].
  unfold minus, plus, opp, mult, zero. simpl. ring.
Qed.

End Conditions.
