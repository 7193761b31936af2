(** The function x^r on x >= 0. *)

From Coq Require Import Reals Lra.
From Coquelicot Require Import Coquelicot.
From Abp Require Import Statement Analysis.LineIntegral Analysis.Gaussian.
Local Open Scope R_scope.

Lemma power_exp x r : 0 < x -> power x r = exp (r * ln x).
Proof. intros Hx. unfold power. now destruct Rlt_dec. Qed.

Lemma power_of_0 r : power 0 r = 0.
Proof. unfold power. destruct Rlt_dec; lra. Qed.

Lemma power_of_1 r : power 1 r = 1.
Proof. rewrite power_exp, ln_1, Rmult_0_r by lra. apply exp_0. Qed.

Lemma power_nonnegative x r : 0 <= power x r.
Proof. unfold power. destruct Rlt_dec; [left; apply exp_pos | lra]. Qed.

Lemma power_le x y r : 0 <= r -> x <= y -> power x r <= power y r.
Proof.
  intros Hr Hxy. unfold power at 1. destruct Rlt_dec as [Hx |]; [| apply power_nonnegative].
  rewrite power_exp by lra. apply exp_le, Rmult_le_compat_l, ln_le; assumption.
Qed.

Lemma power_le_1 x r : 0 <= r -> x <= 1 -> power x r <= 1.
Proof. intros Hr Hx. rewrite <- (power_of_1 r). now apply power_le. Qed.

Lemma power_product x y r : 0 <= x -> 0 <= y -> power (x * y) r = power x r * power y r.
Proof.
  intros [Hx | <-]; [| intros _; rewrite Rmult_0_l, power_of_0; ring].
  intros [Hy | <-]; [| rewrite Rmult_0_r, power_of_0; ring].
  rewrite !power_exp, ln_mult, <- exp_plus by nra. f_equal. ring.
Qed.

Lemma ln_le_pred x : 0 < x -> ln x <= x - 1.
Proof. intros Hx. pose proof (exp_ineq1_le (ln x)) as H. rewrite exp_ln in H; lra. Qed.

Lemma bernoulli x r : 1 <= r -> 0 <= x -> 1 + r * (x - 1) <= power x r.
Proof.
  intros Hr [Hx | <-]; [| rewrite power_of_0; lra].
  rewrite power_exp by assumption. replace (r * ln x) with (ln x + (r - 1) * ln x) by ring.
  rewrite exp_plus, exp_ln by assumption.
  pose proof (exp_ineq1_le ((r - 1) * ln x)).
  pose proof (ln_le_pred (/ x) (Rinv_0_lt_compat x Hx)) as Hln. rewrite ln_Rinv in Hln by lra.
  assert (x * / x = 1) by (field; lra). assert (x - 1 <= x * ln x) by nra. nra.
Qed.

(** By Bernoulli's inequality, the graph lies above its tangent at the mean. *)
Lemma power_convex x y u r : 1 <= r -> 0 <= x -> 0 <= y -> 0 <= u <= 1 ->
  power ((1 - u) * x + u * y) r <= (1 - u) * power x r + u * power y r.
Proof.
  intros Hr Hx Hy Hu. set (mean := (1 - u) * x + u * y).
  assert (Hmean : 0 <= mean) by (unfold mean; nra). destruct Hmean as [Hmean | <-].
  - assert (Htangent : forall z, 0 <= z -> power mean r * (1 + r * (z / mean - 1)) <= power z r).
    { intros z Hz. assert (0 <= z / mean) by now apply Rdiv_le_0_compat.
      replace z with (mean * (z / mean)) at 2 by (field; lra). rewrite power_product by lra.
      apply Rmult_le_compat_l; [apply power_nonnegative | now apply bernoulli]. }
    apply Rle_trans with ((1 - u) * (power mean r * (1 + r * (x / mean - 1)))
                          + u * (power mean r * (1 + r * (y / mean - 1)))).
    + right. generalize (power mean r). intros p. unfold mean in *. field. lra.
    + apply Rplus_le_compat; apply Rmult_le_compat_l; auto; lra.
  - rewrite power_of_0. pose proof (power_nonnegative x r). pose proof (power_nonnegative y r). nra.
Qed.

Lemma power_near_1 d r : 0 <= r -> 0 <= d < 1 -> power (1 - d) r <= / (1 + r * d).
Proof.
  intros Hr Hd. rewrite power_exp by lra. apply Rle_trans with (exp (- (r * d))).
  - apply exp_le. assert (ln (1 - d) <= 1 - d - 1) by (apply ln_le_pred; lra). nra.
  - rewrite exp_Ropp. apply Rinv_le_contravar; [nra | apply exp_ineq1_le].
Qed.

Lemma power_continuous (f : R -> R) r x : (forall y, 0 < f y) -> continuous f x ->
  continuous (fun y => power (f y) r) x.
Proof.
  intros Hpos Hf. apply (continuous_ext (fun y => exp (r * ln (f y)))).
  - intros y. symmetry. now apply power_exp.
  - apply (continuous_comp f (fun z => exp (r * ln z))); [assumption |].
    apply derivable_continuous. now auto_derive.
Qed.
