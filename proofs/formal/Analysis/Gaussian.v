(** The Gaussian density, and the fact that its integral is 1. *)

From Coq Require Import Reals Lra.
From Coquelicot Require Import Coquelicot.
From Abp Require Import Statement Analysis.LineIntegral.
Local Open Scope R_scope.

Lemma exp_le x y : x <= y -> exp x <= exp y.
Proof. intros [Hlt | ->]; [left; now apply exp_increasing | lra]. Qed.

Lemma mean_value (f f' : R -> R) x : (forall y, is_derive f y (f' y)) ->
  exists y, 0 <= y * x /\ f x = f 0 + f' y * x.
Proof.
  intros Hf. destruct (MVT_gen f 0 x f') as (y & Hy & Heq); [auto | |].
  - intros y _. apply continuity_pt_filterlim, derivable_continuous. now exists (f' y).
  - exists y. split; [| lra]. revert Hy. unfold Rmin, Rmax. destruct Rle_dec; nra.
Qed.

(** * The integral of exp(-y^2)

    The sum [area x ^ 2 + remainder x] has derivative 0, and is PI / 4 at 0.
    The remainder tends to 0, so the area tends to sqrt PI / 2. *)

Definition bell (y : R) : R := exp (- (y * y)).
Definition area (x : R) : R := RInt bell 0 x.
Definition remainder_integrand (x y : R) : R := exp (- (x * x * (1 + y * y))) / (1 + y * y).
Definition remainder (x : R) : R := RInt (remainder_integrand x) 0 1.

Lemma bell_continuous x : continuous bell x.
Proof. apply derivable_continuous. unfold bell. now auto_derive. Qed.

Lemma bell_integrable : locally_integrable bell.
Proof. apply continuous_integrable, bell_continuous. Qed.

Lemma remainder_integrable x : locally_integrable (remainder_integrand x).
Proof.
  apply continuous_integrable. intros y. apply derivable_continuous.
  unfold remainder_integrand. auto_derive. nra.
Qed.

Lemma area_derivative x : is_derive area x (bell x).
Proof.
  apply (is_derive_RInt bell area 0); [| apply bell_continuous].
  apply filter_forall. intros y. apply RInt_spec, bell_integrable.
Qed.

Lemma remainder_derivative x : is_derive remainder x (-2 * bell x * area x).
Proof.
  set (slope u y := -2 * u * exp (- (u * u * (1 + y * y)))).
  assert (Hslope : forall u y, is_derive (fun u => remainder_integrand u y) u (slope u y)).
  { intros u y. unfold remainder_integrand, slope. auto_derive; [easy | field; nra]. }
  assert (HDerive : forall u y, Derive (fun u => remainder_integrand u y) u = slope u y).
  { intros u y. now apply is_derive_unique. }
  replace (-2 * bell x * area x)
    with (RInt (fun y => Derive (fun u => remainder_integrand u y) x) 0 1).
  - apply (is_derive_RInt_param remainder_integrand).
    + apply filter_forall. intros u y _. now exists (slope u y).
    + intros y _. apply (continuity_2d_pt_ext slope); [now symmetry |]. unfold slope.
      apply continuity_2d_pt_mult;
        [| apply continuity_1d_2d_pt_comp; [apply derivable_continuous_pt, derivable_pt_exp |]];
        repeat first [ apply continuity_2d_pt_id1 | apply continuity_2d_pt_id2
                     | apply continuity_2d_pt_const | apply continuity_2d_pt_opp
                     | apply continuity_2d_pt_mult | apply continuity_2d_pt_plus ].
    + apply filter_forall. intros u. apply remainder_integrable.
  - apply is_RInt_unique. pose proof (is_RInt_affine bell x 0 0 1 bell_integrable) as Harea.
    apply (is_RInt_equal _ _ _ _ _ _ (is_RInt_combine _ _ 0 1 (-2 * bell x) 0 _ _ Harea Harea)).
    + intros y. rewrite HDerive. unfold slope, bell.
      replace (- (x * x * (1 + y * y))) with (- (x * x) + - ((x * y + 0) * (x * y + 0))) by ring.
      rewrite exp_plus. ring.
    + rewrite Rmult_0_r, Rmult_1_r, !Rplus_0_r. unfold area. lra.
Qed.

Lemma remainder_at_0 : remainder 0 = PI / 4.
Proof.
  apply is_RInt_unique, (is_RInt_equal (fun y => / (1 + y * y)) _ _ _ (atan 1 - atan 0)).
  - apply (is_RInt_derive atan); intros y _; [apply is_derive_atan |].
    apply derivable_continuous. auto_derive. nra.
  - intros y. unfold remainder_integrand. rewrite !Rmult_0_l, Ropp_0, exp_0. lra.
  - rewrite atan_1, atan_0. lra.
Qed.

Lemma area_squared x : area x * area x + remainder x = PI / 4.
Proof.
  destruct (mean_value (fun x => area x * area x + remainder x) (fun _ => 0) x) as (_ & _ & ->).
  - intros y. pose proof (area_derivative y) as Harea. pose proof (remainder_derivative y) as Hrest.
    replace 0 with (bell y * area y + area y * bell y + -2 * bell y * area y) by ring.
    exact (is_derive_plus _ _ _ _ _ (is_derive_mult _ _ _ _ _ Harea Harea Rmult_comm) Hrest).
  - assert (Hzero : area 0 = 0) by apply (RInt_point 0 bell). rewrite remainder_at_0, Hzero. lra.
Qed.

Lemma remainder_bounds x : 0 <= remainder x <= bell x.
Proof.
  split.
  - apply RInt_ge_0; [lra | apply remainder_integrable |]. intros y _.
    left. apply Rdiv_lt_0_compat; [apply exp_pos | nra].
  - replace (bell x) with ((1 - 0) * bell x) by ring.
    apply (is_RInt_le (remainder_integrand x) (fun _ => bell x) 0 1);
      [lra | apply RInt_spec, remainder_integrable | apply (is_RInt_const 0 1 (bell x)) |].
    intros y _. apply Rle_div_l; [nra |].
    apply Rle_trans with (bell x); [apply exp_le; nra |].
    assert (0 < bell x) by apply exp_pos. nra.
Qed.

Lemma area_sign x : 0 <= x * area x.
Proof.
  destruct (mean_value area bell x area_derivative) as (y & _ & ->).
  assert (Hzero : area 0 = 0) by apply (RInt_point 0 bell).
  assert (0 < bell y) by apply exp_pos. rewrite Hzero. nra.
Qed.

Lemma area_limits eps : 0 < eps -> exists M, forall x,
  (M <= x -> sqrt PI / 2 - eps < area x <= sqrt PI / 2) /\
  (x <= - M -> sqrt PI / 2 - eps < - area x <= sqrt PI / 2).
Proof.
  intros Heps. destruct (upper_bound 1 (1 - ln (eps * eps))) as [M HM]. exists M. intros x.
  pose proof (area_squared x). pose proof (remainder_bounds x). pose proof (area_sign x) as Hsign.
  pose proof (sqrt_pos PI).
  assert (sqrt PI * sqrt PI = PI) by (apply sqrt_sqrt; left; apply PI_RGT_0).
  assert (Hsmall : M <= x * x -> bell x < eps * eps).
  { intros Hx. rewrite <- (exp_ln (eps * eps)) by nra. apply exp_increasing. lra. }
  assert (Hroot : forall A, 0 <= A -> A * A = area x * area x -> M <= x * x ->
                            sqrt PI / 2 - eps < A <= sqrt PI / 2).
  { intros A HA Hsquare Hx. specialize (Hsmall Hx).
    split; apply Rnot_le_lt || apply Rnot_lt_le; nra. }
  split; intros Hx; apply Hroot; clear - HM Hx Hsign; nra.
Qed.

Lemma bell_integral : integral bell (sqrt PI).
Proof.
  split; [apply bell_integrable |]. intros eps Heps.
  destruct (area_limits (eps / 2)) as [M HM]; [lra |]. exists M. intros a b Ha Hb.
  apply HM in Ha. apply HM in Hb. unfold area in *.
  rewrite (RInt_split bell 0 a b bell_integrable) in Hb. lra.
Qed.

(** * The density *)

Lemma gaussian_positive t y : 0 < t -> 0 < gaussian t y.
Proof.
  intros Ht. pose proof PI_RGT_0. apply Rdiv_lt_0_compat; [apply exp_pos | apply sqrt_lt_R0; nra].
Qed.

Lemma gaussian_continuous t x y : continuous (fun y => gaussian t (y - x)) y.
Proof. apply derivable_continuous. unfold gaussian. now auto_derive. Qed.

Lemma gaussian_even t y : gaussian t (- y) = gaussian t y.
Proof. unfold gaussian. now replace ((- y) ^ 2) with (y ^ 2) by ring. Qed.

Lemma gaussian_rescale t h y : 0 < t -> 0 < h -> h * gaussian t (h * y) = gaussian (t / (h * h)) y.
Proof.
  intros Ht Hh. pose proof PI_RGT_0. unfold gaussian.
  replace (2 * PI * (t / (h * h))) with (2 * PI * t / (h * h)) by (field; lra).
  rewrite sqrt_div_alt, sqrt_square by nra.
  replace (- y ^ 2 / (2 * (t / (h * h)))) with (- (h * y) ^ 2 / (2 * t)) by (field; lra).
  assert (0 < sqrt (2 * PI * t)) by (apply sqrt_lt_R0; nra). field. lra.
Qed.

Theorem gaussian_integral t x : 0 < t -> integral (fun y => gaussian t (y - x)) 1.
Proof.
  intros Ht. pose proof PI_RGT_0. assert (0 < sqrt PI) by now apply sqrt_lt_R0.
  set (width := sqrt (2 * t)). assert (Hwidth : 0 < width) by (apply sqrt_lt_R0; lra).
  assert (Hsquare : 2 * t = width * width) by (symmetry; apply sqrt_sqrt; lra).
  pose proof (integral_affine (/ width) (- x / width) _ _ (Rinv_0_lt_compat _ Hwidth) bell_integral)
    as Hbell.
  apply (integral_equal _ _ _ _ (integral_scale (/ sqrt PI) _ _ Hbell)); [| field; lra].
  intros y. unfold gaussian, bell. replace (2 * PI * t) with (PI * (2 * t)) by ring.
  rewrite sqrt_mult by lra. fold width. rewrite Hsquare.
  replace (- (y - x) ^ 2 / (width * width))
    with (- ((/ width * y + - x / width) * (/ width * y + - x / width))) by (field; lra).
  field. lra.
Qed.
