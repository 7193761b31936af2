(** An upper certificate, and the Boolean checker for Lemma 5.7. *)

From Coq Require Import QArith List.
From Abp Require Import Upper.Exact Upper.Jets Upper.Charts Upper.RightTail Upper.Barrier.
Import ListNotations.
Local Open Scope exact_scope.

Record certificate := {
  claimed : constants;
  left_start : Q;
  left_root : Q;  (* the square root of - left_start *)
  left_a : Q;
  left_d : Q;
  pieces : list piece;
  right_start : Q;
  right_A : Q;
  grid_level : nat
}.

Fixpoint tiles (first : Q) (ps : list piece) (last : Q) : bool :=
  match ps with
  | [] => of_Q first =? of_Q last
  | p :: rest =>
      (of_Q first =? of_Q (left_end p)) && (of_Q (left_end p) <? of_Q (right_end p)) &&
      tiles (right_end p) rest last
  end.

(** Tests the jets on the two sides of each interface, from [first] to [last]. *)
Fixpoint at_interfaces (test : jet exact -> jet exact -> bool)
                       (first : jet exact) (ps : list piece) (last : jet exact) : bool :=
  match ps with
  | [] => test first last
  | p :: rest =>
      test first (piece_jet p (left_end p)) &&
      at_interfaces test (piece_jet p (right_end p)) rest last
  end.

Definition at_origin (test : jet exact -> bool) (p : piece) : bool :=
  if (of_Q (left_end p) <=? zero) && (zero <=? of_Q (right_end p))
  then test (piece_jet p 0) else true.

Definition matches (before after : jet exact) : bool :=
  (value before =? value after) && (slope before =? slope after).

Definition jumps_up (k : constants) (before after : jet exact) : bool :=
  let r' j := (of_Q (C k) - two * curvature j) * slope j in r' before <=? r' after.

Definition is_gamma (k : constants) (j : jet exact) : bool := value j =? of_Q (gamma k).

Definition exceeds_R_0 (k : constants) (j : jet exact) : bool :=
  of_Q (R_0 k) <? of_Q (C k) * value j - slope j ^ 2.

Inductive check :=
  | C_positive | Lambda_at_least_1 | lambda_above_2 | R_0_nonnegative
  | left_tail_start | right_tail_start | A_positive | tiling
  | continuously_differentiable | upward_jumps
  | left_tail_signs | right_tail_signs | spline_signs
  | gamma_is_g_0 | gamma_below_G_0 | r_above_R_0
  | barrier_gap | barrier_area.

Definition checks : list check :=
  [C_positive; Lambda_at_least_1; lambda_above_2; R_0_nonnegative;
   left_tail_start; right_tail_start; A_positive; tiling;
   continuously_differentiable; upward_jumps;
   left_tail_signs; right_tail_signs; spline_signs;
   gamma_is_g_0; gamma_below_G_0; r_above_R_0;
   barrier_gap; barrier_area].

Definition left_tail (c : certificate) : chart :=
  left_chart (of_Q (left_a c)) (of_Q (left_d c)) (of_Q (left_root c)).

Definition all_interfaces (test : jet exact -> jet exact -> bool) (c : certificate) : bool :=
  at_interfaces test (exact_jet (left_tail c) one) (pieces c)
                (exact_right_jet (of_Q (right_start c)) (of_Q (right_A c))).

Definition passes (c : certificate) (name : check) : bool :=
  let k := claimed c in
  match name with
  | C_positive => zero <? of_Q (C k)
  | Lambda_at_least_1 => one <=? of_Q (Lambda k)
  | lambda_above_2 => two <? of_Q (lambda k)
  | R_0_nonnegative => zero <=? of_Q (R_0 k)
  | left_tail_start =>
      (zero <? of_Q (left_root c)) && (of_Q (left_start c) =? - of_Q (left_root c) ^ 2)
  | right_tail_start => zero <? of_Q (right_start c)
  | A_positive => zero <? of_Q (right_A c)
  | tiling => tiles (left_start c) (pieces c) (right_start c)
  | continuously_differentiable => all_interfaces matches c
  | upward_jumps => all_interfaces (jumps_up k) c
  | left_tail_signs => chart_passes k (left_tail c)
  | right_tail_signs => right_tail_passes k (of_Q (right_start c)) (of_Q (right_A c))
  | spline_signs => forallb (fun p => chart_passes k (piece_chart p)) (pieces c)
  | gamma_is_g_0 => forallb (at_origin (is_gamma k)) (pieces c)
  | gamma_below_G_0 => of_Q (gamma k) <? of_Q (G_0 k)
  | r_above_R_0 => forallb (at_origin (exceeds_R_0 k)) (pieces c)
  | barrier_gap => gap_passes k (grid_level c)
  | barrier_area => area_passes k (grid_level c)
  end.

Definition checker (c : certificate) : bool := forallb (passes c) checks.

Lemma next_check c name rest : passes c name = true -> forallb (passes c) rest = true ->
  forallb (passes c) (name :: rest) = true.
Proof. cbn [forallb]. now intros -> ->. Qed.

(** Proves [checker c = true], or names the first check that fails. Under [abstract] the kernel
    runs each check at once, and not again at [Qed]. [tryif] catches neither a lack of memory nor
    an interrupt, so these are never taken for a refusal. *)
Ltac run_checks :=
  unfold checker, checks; run_remaining_checks
with run_remaining_checks :=
  lazymatch goal with
  | |- forallb (passes ?c) (?name :: ?rest) = true =>
      refine (next_check c name rest _ _);
      [tryif abstract (vm_cast_no_check (eq_refl true)) then idtac else fail "refused:" name
      | run_remaining_checks]
  | |- _ => reflexivity
  end.
