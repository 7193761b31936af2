(** Real powers with an exponent of at least 1: convexity, continuity, and exact bounds. *)

From Coq Require Import QArith Reals Lra.
From Coquelicot Require Import Coquelicot.
From Abp Require Import Statement Upper.Exact.
Local Open Scope R_scope.

Lemma power_0 p : power 0 p = 0.
Proof. unfold power. destruct Rlt_dec; lra. Qed.

Lemma power_of_positive x p : 0 < x -> power x p = exp (p * ln x).
Proof. unfold power. destruct Rlt_dec; [reflexivity | lra]. Qed.

Lemma power_1 p : power 1 p = 1.
Proof. now rewrite power_of_positive, ln_1, Rmult_0_r, exp_0 by lra. Qed.

Lemma power_nonnegative x p : 0 <= power x p.
Proof. unfold power. destruct Rlt_dec; [left; apply exp_pos | lra]. Qed.

Lemma power_mult x y p : 0 <= x -> 0 <= y -> power (x * y) p = power x p * power y p.
Proof.
  intros [Hx | <-] [Hy | <-]; rewrite ?Rmult_0_l, ?Rmult_0_r, ?power_0; try ring.
  rewrite !power_of_positive, ln_mult, <- exp_plus by nra. f_equal. ring.
Qed.

Lemma bernoulli x p : 1 <= p -> 0 <= x -> 1 + p * (x - 1) <= power x p.
Proof.
  intros Hp [Hx | <-]; [| rewrite power_0; lra].
  rewrite power_of_positive by exact Hx. replace (p * ln x) with (ln x + (p - 1) * ln x) by ring.
  pose proof (exp_ineq1_le (- ln x)) as log. pose proof (exp_ineq1_le ((p - 1) * ln x)).
  rewrite exp_plus, ?exp_Ropp, exp_ln in * by exact Hx.
  assert (x * / x = 1) by (field; lra). assert (x - 1 <= x * ln x) by nra. nra.
Qed.

Lemma power_above_tangent m x p : 1 <= p -> 0 < m -> 0 <= x ->
  power m p + p * (power m p / m) * (x - m) <= power x p.
Proof.
  intros Hp Hm Hx. assert (ratio : 0 <= x / m) by now apply Rle_mult_inv_pos.
  replace x with (m * (x / m)) at 2 by (field; lra). rewrite power_mult by lra.
  eapply Rle_trans; [| apply Rmult_le_compat_l; [apply power_nonnegative | now apply bernoulli]].
  right. field. lra.
Qed.

Lemma power_monotone x y p : 1 <= p -> 0 <= x <= y -> power x p <= power y p.
Proof.
  intros Hp [[Hx | <-] Hy]; [| rewrite power_0; apply power_nonnegative].
  pose proof (power_above_tangent x y p Hp Hx ltac:(lra)).
  pose proof (Rle_mult_inv_pos _ _ (power_nonnegative x p) Hx).
  assert (0 <= p * (power x p / x)) by nra. nra.
Qed.

Lemma power_below_chord a u p : 1 <= p -> 0 <= a -> 0 <= u <= 1 ->
  power ((1 - u) * a + u) p <= (1 - u) * power a p + u.
Proof.
  intros Hp Ha Hu. set (m := (1 - u) * a + u).
  assert (Hm : 0 <= m) by (unfold m; nra). destruct Hm as [Hm | <-].
  - pose proof (power_above_tangent m a p Hp Hm Ha).
    pose proof (power_above_tangent m 1 p Hp Hm Rle_0_1). rewrite power_1 in *.
    set (s := p * (power m p / m)) in *.
    replace (power m p) with ((1 - u) * (power m p + s * (a - m)) + u * (power m p + s * (1 - m)))
      by (unfold m; ring).
    nra.
  - rewrite power_0. pose proof (power_nonnegative a p). nra.
Qed.

Lemma continuous_power p x : 1 <= p -> 0 <= x -> continuous (fun s => power s p) x.
Proof.
  intros Hp [Hx | <-].
  - apply (continuous_ext_loc _ (fun s => exp (p * ln s))).
    + generalize (open_gt 0 x Hx). apply filter_imp. intros y Hy. now rewrite power_of_positive.
    + apply (@ex_derive_continuous R_AbsRing R_NormedModule). now auto_derive.
  - apply continuity_pt_filterlim. intros eps Heps. exists (Rmin eps 1).
    split; [apply Rmin_pos; lra |]. simpl. unfold R_dist. rewrite power_0.
    intros s [_ [small%Rabs_def2 short%Rabs_def2]%Rmin_Rgt_l].
    rewrite Rminus_0_r, Rabs_pos_eq by apply power_nonnegative.
    destruct (Rlt_dec 0 s); [| unfold power; destruct Rlt_dec; lra].
    pose proof (power_below_chord 0 s p Hp (Rle_refl 0)) as chord.
    rewrite power_0, Rmult_0_r, Rplus_0_l in chord. lra.
Qed.

(** * Exact bounds *)

(** x^p = ((sqrt x)^p)^2, and after n roots x is so near 1 that Bernoulli's inequality is sharp.
    The [min] keeps the numbers short when p is huge. *)
Fixpoint power_by_roots (n : nat) (x p : exact) : exact :=
  match n with
  | O => max zero (one + p * (x - one))
  | S m => round_down (min resolution (power_by_roots m (sqrt_down x) p) ^ 2)
  end.

Definition power_down : exact -> exact -> exact := power_by_roots 20.
Definition power_up (x p : exact) : exact := round_up (inv (max one (power_down (inv x) p))).

Lemma power_down_sound x p : 1 <= val p -> 0 <= val x ->
  0 <= val (power_down x p) <= power (val x) (val p).
Proof.
  intros Hp. unfold power_down. generalize 20%nat. intros n. revert x.
  induction n as [| n IH]; intros x Hx; cbn [power_by_roots].
  - autorewrite with val. split; [apply Rmax_l |].
    apply Rmax_lub; [apply power_nonnegative | now apply bernoulli].
  - destruct (sqrt_down_bounds x Hx) as [root square]. specialize (IH _ root).
    split; [apply round_down_nonnegative; rewrite val_raise; apply pow2_ge_0 |].
    eapply Rle_trans; [apply round_down_below |]. rewrite val_raise, val_min, val_resolution.
    apply Rle_trans with (power (val (sqrt_down x) * val (sqrt_down x)) (val p)).
    + rewrite power_mult by exact root. unfold Rmin. destruct Rle_dec; nra.
    + apply power_monotone; nra.
Qed.

Lemma power_up_sound x p : 1 <= val p -> 0 < val x <= 1 ->
  power (val x) (val p) <= val (power_up x p).
Proof.
  intros Hp Hx. eapply Rle_trans; [| apply round_up_above]. autorewrite with val.
  assert (0 < / val x) by (apply Rinv_0_lt_compat; lra).
  destruct (power_down_sound (inv x) p Hp) as [_ below]; rewrite val_inv in *; [lra |].
  assert (product : power (val x) (val p) * power (/ val x) (val p) = 1).
  { rewrite <- power_mult, Rinv_r by lra. apply power_1. }
  pose proof (power_nonnegative (val x) (val p)).
  pose proof (power_monotone (val x) 1 (val p) Hp) as small. rewrite power_1 in small.
  rewrite <- (Rmult_1_l (/ Rmax _ _)). apply (Rle_div_r _ 1); unfold Rmax; destruct Rle_dec; nra.
Qed.

#[global] Opaque power_down power_up.
