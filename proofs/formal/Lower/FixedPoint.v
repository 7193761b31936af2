(** Lower bounds in machine integers.

    A sum or product that passes 2^63 wraps around to a smaller number. The checker's proofs use
    sums and products only as lower bounds, so wrapping could only weaken a result. A difference
    would wrap upward, so the proofs use one only where it cannot be negative. *)

From Coq Require Import QArith Qround Qreals Reals Lra Lia Uint63.
From Abp Require Import Lower.Tent.
Local Open Scope R_scope.

Definition value (x : int) : R := IZR (to_Z x).

(** Replaces the [value] of each literal by its numeral. *)
Ltac literal x := let z := eval vm_compute in (to_Z x) in change (value x) with (IZR z) in *.

Lemma value_nonnegative x : 0 <= value x.
Proof. apply IZR_le, to_Z_bounded. Qed.

Lemma value_add x y : value (x + y) <= value x + value y.
Proof.
  unfold value. rewrite add_spec, <- plus_IZR. apply IZR_le, Z.mod_le; [| reflexivity].
  apply Z.add_nonneg_nonneg; apply to_Z_bounded.
Qed.

Lemma value_mul x y : value (x * y) <= value x * value y.
Proof.
  unfold value. rewrite mul_spec, <- mult_IZR. apply IZR_le, Z.mod_le; [| reflexivity].
  apply Z.mul_nonneg_nonneg; apply to_Z_bounded.
Qed.

Lemma value_div x y : value y * value (x / y) <= value x.
Proof.
  unfold value. rewrite div_spec, <- mult_IZR. apply IZR_le.
  pose proof (to_Z_bounded x). pose proof (to_Z_bounded y).
  destruct (Z.eq_dec (to_Z y) 0) as [-> |]; [| apply Z.mul_div_le]; lia.
Qed.

Lemma value_sub x y : (y <=? x)%uint63 = true -> value (x - y) = value x - value y.
Proof.
  intros Hle. apply leb_spec in Hle. pose proof (to_Z_bounded x). pose proof (to_Z_bounded y).
  unfold value. rewrite sub_spec, Z.mod_small by lia. apply minus_IZR.
Qed.

Definition smaller (x y : int) : int := if (x <=? y)%uint63 then x else y.

Lemma value_smaller x y : value (smaller x y) <= value x /\ value (smaller x y) <= value y.
Proof.
  unfold smaller. pose proof (leb_spec x y).
  destruct (x <=? y)%uint63; split; apply IZR_le; lia.
Qed.

(** * Numbers in [0, 1), as multiples of 2^-63 *)

Definition fraction (x : int) : R := value x / 2 ^ 63.

Lemma word_size : IZR wB = 2 ^ 63.
Proof. now rewrite pow_IZR. Qed.

Lemma fraction_range x : 0 <= fraction x <= 1.
Proof.
  pose proof (value_nonnegative x). assert (value x < IZR wB) by apply IZR_lt, to_Z_bounded.
  rewrite word_size in *. unfold fraction. lra.
Qed.

(** 1 - x, less 2^-63. *)
Definition complement (x : int) : int := (max_int - x)%uint63.

Lemma fraction_complement x : fraction (complement x) = 1 - fraction x - / 2 ^ 63.
Proof.
  unfold fraction, complement. rewrite value_sub; [literal max_int; lra |].
  apply leb_spec. change (to_Z max_int) with (wB - 1)%Z. pose proof (to_Z_bounded x). lia.
Qed.

Definition times (x y : int) : int := fst (mulc x y).

Lemma times_le x y a b : fraction x <= a -> fraction y <= b -> fraction (times x y) <= a * b.
Proof.
  intros Ha Hb. apply Rle_trans with (fraction x * fraction y).
  - pose proof (f_equal IZR (mulc_spec x y)) as Hproduct.
    rewrite plus_IZR, !mult_IZR, word_size in Hproduct.
    pose proof (value_nonnegative (snd (mulc x y))). unfold fraction, times, value in *. lra.
  - apply Rmult_le_compat; assumption || apply fraction_range.
Qed.

Lemma Q2R_integer z : Q2R (inject_Z z) = IZR z.
Proof. unfold Q2R. simpl. lra. Qed.

Lemma floor_le q : IZR (Qfloor q) <= Q2R q.
Proof. rewrite <- Q2R_integer. apply Qle_Rle, Qfloor_le. Qed.

(** Turns [Q2R] of an expression into real arithmetic. *)
Ltac push_Q2R :=
  repeat rewrite ?Q2R_plus, ?Q2R_minus, ?Q2R_mult, ?Q2R_opp, ?Q2R_integer;
  repeat match goal with
         | |- context [Q2R (?n # ?d)] => change (Q2R (n # d)) with (IZR n / IZR (Zpos d))
         end.

Lemma Q2R_quotient p q : 0 < Q2R q -> Q2R (p / q) = Q2R p / Q2R q.
Proof.
  intros Hq. apply Q2R_div. intros Hzero. apply Qeq_eqR in Hzero. revert Hzero. push_Q2R. lra.
Qed.

Definition to_Q (x : int) : Q := inject_Z (to_Z x) / inject_Z wB.

Lemma Q2R_to_Q x : Q2R (to_Q x) = fraction x.
Proof. unfold to_Q. rewrite Q2R_quotient; rewrite !Q2R_integer, word_size; [reflexivity | lra]. Qed.

(** q rounded down, and moved into [0, 1) if it lies outside. *)
Definition round_down (q : Q) : int :=
  of_Z (Z.max 0 (Z.min (wB - 1) (Qfloor (q * inject_Z wB)))).

Lemma round_down_le q a : 0 <= a -> Q2R q <= a -> fraction (round_down q) <= a.
Proof.
  intros Ha Hq. pose proof (floor_le (q * inject_Z wB)) as Hfloor. pose proof wB_pos.
  rewrite Q2R_mult, Q2R_integer, word_size in Hfloor.
  unfold fraction, value, round_down. rewrite of_Z_spec, Z.mod_small by lia.
  apply Z.max_case; [lra |].
  pose proof (IZR_le _ _ (Z.le_min_r (wB - 1) (Qfloor (q * inject_Z wB)))). lra.
Qed.

(** A lower bound on exp x for x <= 0, by [halvings] squarings of a Taylor polynomial. *)
Fixpoint exp_down (halvings : nat) (x : Q) : int :=
  match halvings with
  | O => round_down (1 + x * (1 + x * ((1 # 2) + x * (1 # 6))))
  | S halvings => let root := exp_down halvings (x * (1 # 2)) in times root root
  end.

Lemma exp_down_le halvings x : fraction (exp_down halvings x) <= exp (Q2R x).
Proof.
  revert x. induction halvings as [| halvings IH]; intros x; cbn [exp_down].
  - apply round_down_le; [left; apply exp_pos |].
    eapply Rle_trans; [| apply cubic_le_exp]. unfold cubic. push_Q2R. lra.
  - replace (Q2R x) with (Q2R (x * (1 # 2)) + Q2R (x * (1 # 2))) by (push_Q2R; lra).
    rewrite exp_plus. apply times_le; apply IH.
Qed.
