(** The right tail: g = z (w + w^2) for z >= start, where w = A exp (- (z^2 - start^2) / 2).
    Each side of (42) is a sum of terms c z^i w^j, in which the slowest term must outweigh all
    the negative ones. *)

From Coq Require Import QArith Reals Lra Lia List.
From Coquelicot Require Import Coquelicot.
From Abp Require Import Upper.Exact Upper.Jets.
Import ListNotations.
Local Open Scope R_scope.

Definition right_jet (z w : R) : jet R :=
  Jet (z * (w + w ^ 2))
      (w + w ^ 2 - z ^ 2 * (w + 2 * w ^ 2))
      (z ^ 3 * (w + 4 * w ^ 2) - 3 * z * (w + 2 * w ^ 2))
      (6 * z ^ 2 * (w + 4 * w ^ 2) - 3 * (w + 2 * w ^ 2) - z ^ 4 * (w + 8 * w ^ 2)).

Definition exact_right_jet (z w : exact) : jet exact :=
  let W n := (w + of_Q n * w ^ 2)%X in
  Jet (z * W 1%Q)%X
      (W 1%Q - z ^ 2 * W 2%Q)%X
      (z ^ 3 * W 4%Q - of_Q 3 * z * W 2%Q)%X
      (of_Q 6 * z ^ 2 * W 4%Q - of_Q 3 * W 2%Q - z ^ 4 * W 8%Q)%X.

Lemma exp_monotone x y : x <= y -> exp x <= exp y.
Proof. intros [H | ->]; [left; now apply exp_increasing | lra]. Qed.

Lemma exp_pow x n : exp x ^ n = exp (INR n * x).
Proof. rewrite <- Rpower_pow by apply exp_pos. unfold Rpower. now rewrite ln_exp. Qed.

(** z^i exp (- j z^2 / 2) falls from any n with i <= j n^2 onward. *)
Lemma gaussian_term_falls i j n z : 0 < n <= z -> INR i <= INR j * n ^ 2 ->
  z ^ i * exp (- (z ^ 2 - n ^ 2) / 2) ^ j <= n ^ i.
Proof.
  intros Hz peak. set (u := z / n - 1).
  assert (E : z = n * (1 + u)) by (unfold u; field; lra). assert (0 <= u) by nra.
  assert (growth : (1 + u) ^ i <= exp u ^ i).
  { apply pow_incr. pose proof (exp_ineq1_le u). lra. }
  assert (decay : exp u ^ i * exp (- (z ^ 2 - n ^ 2) / 2) ^ j <= 1).
  { rewrite !exp_pow, <- exp_plus, <- exp_0. apply exp_monotone. rewrite E.
    assert (0 <= INR j * (n * u) ^ 2) by (apply Rmult_le_pos; [apply pos_INR | apply pow2_ge_0]).
    nra. }
  assert (0 < exp (- (z ^ 2 - n ^ 2) / 2) ^ j) by apply pow_lt, exp_pos.
  rewrite E at 1. rewrite Rpow_mult_distr, Rmult_assoc. rewrite <- (Rmult_1_r (n ^ i)) at 2.
  apply Rmult_le_compat_l; [apply pow_le |]; nra.
Qed.

(** c z^i w^(j + 1) *)
Inductive term := Term (c : Q) (i j : nat).

Section Tail.
Variables (k : constants) (start A : exact).

Definition w (z : R) : R := val A * exp (- (z ^ 2 - val start ^ 2) / 2).
Definition right_profile : profile := fun z => right_jet z (w z).

Definition term_value (z : R) (t : term) : R :=
  let (c, i, j) := t in Q2R c * (z ^ i * w z ^ S j).

(** A point of the tail from which z^i w^(j + 1) falls. *)
Definition peak (i j : nat) : exact :=
  if (of_Q (Z.of_nat i # 1) <=? of_Q (Z.of_nat (S j) # 1) * start ^ 2)%X then start
  else max start (of_Q (Z.sqrt (Z.of_nat i / Z.of_nat (S j)) + 1 # 1)).

(** On the tail, [term_value z t] is at least z times this. *)
Definition term_bound (t : term) : exact :=
  let (c, i, j) := t in
  min zero (of_Q c) * A ^ S j * match i with O => inv start | S m => peak m j ^ m end.

(** Tests that [leading] * z, plus the terms, is at least 0 on the whole tail. *)
Definition dominates (leading : Q) (terms : list term) : bool :=
  (zero <=? fold_right (fun t rest => term_bound t + rest) (of_Q leading) terms)%X.

(** The terms of the four sums after the leading one. [right_inequalities] proves them right. *)
Definition lower_drift_terms : list term :=  (* (Lg + Lambda g) / w *)
  [Term (Lambda k - (3 # 2)) 1 0; Term 2 1 1; Term (-3) 3 1; Term 1 1 2; Term (-2) 3 2].

Definition upper_drift_terms : list term :=  (* (- g - Lg) / w^2 *)
  [Term (-2) 1 0; Term 3 3 0; Term (-1) 1 1; Term 2 3 1].

Definition r_terms : list term :=  (* r / w *)
  [Term (-1) 0 0; Term (C k) 1 0; Term 2 2 0; Term (-1) 4 0;
   Term (-2) 0 1; Term 6 2 1; Term (-4) 4 1;
   Term (-1) 0 2; Term 4 2 2; Term (-4) 4 2].

Definition r_drift_terms : list term :=  (* (Lr + lambda r) / w *)
  let l := lambda k in
  [Term (3 - l) 0 0; Term (C k * (l - (3 # 2))) 1 0; Term (2 * l - 15) 2 0; Term (9 - l) 4 0;
   Term (-1) 6 0;
   Term (9 - 2 * l) 0 1; Term (2 * C k) 1 1; Term (6 * l - 63) 2 1; Term (-3 * C k) 3 1;
   Term (56 - 4 * l) 4 1; Term (-10) 6 1;
   Term (6 - l) 0 2; Term (C k) 1 2; Term (4 * l - 42) 2 2; Term (-2 * C k) 3 2;
   Term (46 - 4 * l) 4 2; Term (-10) 6 2;
   Term 30 2 3; Term (-66) 4 3; Term 28 6 3;
   Term 12 2 4; Term (-32) 4 4; Term 16 6 4].

Definition right_tail_passes : bool :=
  dominates (Lambda k - 1) lower_drift_terms &&
  dominates (1 # 2) upper_drift_terms &&
  dominates (C k) r_terms &&
  dominates (C k * (lambda k - 1)) r_drift_terms.

Lemma val_right_jet : map_jet val (exact_right_jet start A) = right_profile (val start).
Proof.
  unfold right_profile, w. replace (- _ / 2) with 0 by field. rewrite exp_0, Rmult_1_r.
  unfold map_jet, exact_right_jet, right_jet. cbn [value slope curvature third].
  repeat rewrite ?val_add, ?val_opp, ?val_mul, ?val_raise, ?val_of_Q. f_equal; lra.
Qed.

Lemma right_smooth z : smooth_at right_profile z.
Proof.
  assert (Dw : is_derive w z (- z * w z)).
  { unfold w. auto_derive; [exact I |]. unfold Rminus, Rdiv. simpl. field. }
  assert (ex_derive w z) by (eexists; exact Dw).
  apply (is_derive_unique (fun x : R => w x)) in Dw.
  unfold smooth_at, right_profile, right_jet. cbn [value slope curvature third].
  do 3 (split; [auto_derive; [tauto | rewrite Dw; ring] |]).
  apply (@ex_derive_continuous R_AbsRing R_NormedModule). auto_derive. tauto.
Qed.

Hypothesis start_positive : 0 < val start.
Hypothesis A_positive : 0 < val A.

Lemma w_positive z : 0 < w z.
Proof. apply Rmult_lt_0_compat; [exact A_positive | apply exp_pos]. Qed.

Lemma peak_bounds i j : val start <= val (peak i j) /\ INR i <= INR (S j) * val (peak i j) ^ 2.
Proof.
  assert (integer : forall n, Q2R (n # 1) = IZR n) by (intros; unfold Q2R; simpl; field).
  unfold peak. rewrite !INR_IZR_INZ. destruct (at_most _ _) eqn:falls.
  { autorewrite with val in falls. rewrite !integer in falls. lra. }
  rewrite val_max, val_of_Q, integer. split; [apply Rmax_l |].
  set (m := Z.of_nat (S j)). set (n := (Z.sqrt _ + 1)%Z).
  assert (bound : (Z.of_nat i <= m * (n * n) /\ 0 <= n /\ 0 <= m)%Z).
  { assert (Hm : (0 < m)%Z) by lia. pose proof (Z.mul_succ_div_gt (Z.of_nat i) m Hm).
    destruct (Z.sqrt_spec (Z.of_nat i / m)) as [_ root]; [apply Z.div_pos; lia |].
    pose proof (Z.sqrt_nonneg (Z.of_nat i / m)). change (Z.of_nat i / m < n * n)%Z in root. nia. }
  destruct bound as (bound%IZR_le & ?%IZR_le & ?%IZR_le). rewrite !mult_IZR in bound.
  pose proof (Rmax_r (val start) (IZR n)).
  eapply Rle_trans; [exact bound | apply Rmult_le_compat_l; nra].
Qed.

Lemma monomial_bound i j z : val start <= z ->
  0 <= z ^ i * w z ^ S j <= val A ^ S j * val (peak i j) ^ i.
Proof.
  intros Hz. destruct (peak_bounds i j) as [past falls]. set (n := val (peak i j)) in *.
  pose proof (w_positive z) as Hw. assert (0 <= z ^ i) by (apply pow_le; lra).
  assert (0 <= w z ^ S j) by (apply pow_le; lra). split; [nra |].
  assert (later : forall m, val start <= m ->
                  w z ^ S j <= val A ^ S j * exp (- (z ^ 2 - m ^ 2) / 2) ^ S j).
  { intros m Hm. rewrite <- Rpow_mult_distr. apply pow_incr. split; [lra |].
    apply Rmult_le_compat_l; [lra |]. apply exp_monotone. nra. }
  assert (0 <= val A ^ S j) by (apply pow_le; lra).
  destruct (Rle_dec n z).
  - specialize (later n past).
    assert (z ^ i * exp (- (z ^ 2 - n ^ 2) / 2) ^ S j <= n ^ i)
      by (apply gaussian_term_falls; lra).
    nra.
  - specialize (later z Hz). replace (- _ / 2) with 0 in later by field.
    rewrite exp_0, pow1 in later. assert (z ^ i <= n ^ i) by (apply pow_incr; lra). nra.
Qed.

Lemma term_bound_sound t z : val start <= z -> z * val (term_bound t) <= term_value z t.
Proof.
  intros Hz. destruct t as [c i j]. unfold term_bound, term_value.
  rewrite !val_mul, val_min, val_zero, val_of_Q, val_raise, Rmult_assoc.
  set (bound := val A ^ S j * _).
  enough (0 <= z ^ i * w z ^ S j <= z * bound).
  { pose proof (Rmin_l 0 (Q2R c)). pose proof (Rmin_r 0 (Q2R c)). nra. }
  unfold bound. destruct i as [| i].
  - pose proof (monomial_bound 0 j z Hz) as H. rewrite val_inv, !pow_O in *.
    assert (1 <= z / val start) by (apply Rle_div_r; lra). nra.
  - pose proof (monomial_bound i j z Hz). rewrite val_raise, <- (tech_pow_Rmult z). nra.
Qed.

Lemma dominates_sound leading terms z : dominates leading terms = true -> val start <= z ->
  0 <= fold_right (fun t rest => term_value z t + rest) (Q2R leading * z) terms.
Proof.
  unfold dominates. rewrite at_most_iff, val_zero. intros H Hz.
  eapply Rle_trans; [apply (Rmult_le_pos z _ ltac:(lra) H) |]. clear H.
  induction terms as [| t terms IH]; cbn [fold_right]; [rewrite val_of_Q; lra |].
  rewrite val_add. pose proof (term_bound_sound t z Hz). lra.
Qed.

Lemma right_inequalities z :
  right_tail_passes = true -> val start <= z -> inequalities k z (right_profile z).
Proof.
  unfold right_tail_passes. rewrite !Bool.andb_true_iff. intros (((Q2 & Q3) & Q4) & Q5) Hz.
  pose proof (w_positive z) as Hw.
  assert (0 < z * (w z + w z ^ 2)) by (apply Rmult_lt_0_compat; nra).
  assert (sign : forall n leading terms x, dominates leading terms = true ->
    x = w z ^ n * fold_right (fun t rest => term_value z t + rest) (Q2R leading * z) terms ->
    0 <= x).
  { intros n leading terms x passes ->.
    apply Rmult_le_pos; [apply pow_le; lra | now apply dominates_sound]. }
  split; [assumption |]. split; [cbn [right_profile right_jet value]; lra |].
  repeat split;
    [apply (sign 1%nat _ _ _ Q2) | apply (sign 2%nat _ _ _ Q3) |
     apply (sign 1%nat _ _ _ Q4) | apply (sign 1%nat _ _ _ Q5)];
    unfold Lg, Lr, r, r', r'', right_profile, right_jet; cbn [value slope curvature third];
    cbn [lower_drift_terms upper_drift_terms r_terms r_drift_terms fold_right term_value];
    repeat rewrite ?Qreals.Q2R_minus, ?Qreals.Q2R_mult;
    generalize (Q2R (C k)) (Q2R (Lambda k)) (Q2R (lambda k)); intros;
    unfold Q2R; cbn [Qnum Qden]; field.
Qed.

Lemma right_region : right_tail_passes = true -> region k (Rle (val start)) right_profile.
Proof.
  intros passes. set (M i j := val A ^ S j * val (peak i j) ^ i).
  exists (M 0%nat 0%nat + M 0%nat 1%nat + M 2%nat 0%nat + 2 * M 2%nat 1%nat). intros z Hz.
  split; [apply right_smooth |]. split; [split; [now apply right_inequalities | lra] |].
  pose proof (monomial_bound 0 0 z Hz). pose proof (monomial_bound 0 1 z Hz).
  pose proof (monomial_bound 2 0 z Hz). pose proof (monomial_bound 2 1 z Hz).
  apply Rabs_le. unfold M. cbn [right_profile right_jet slope]. lra.
Qed.

End Tail.
