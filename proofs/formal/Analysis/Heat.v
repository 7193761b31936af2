(** The heat operator P_t, on the functions that (38) and (39) apply it to. *)

From Coq Require Import Reals Lra.
From Coquelicot Require Import Coquelicot.
From Abp Require Import Statement Analysis.LineIntegral Analysis.Gaussian Analysis.Power.
Local Open Scope R_scope.

Definition heat (t : R) (f : R -> R) (x : R) : R :=
  RInt_gen (fun y => f y * gaussian t (y - x)) (Rbar_locally m_infty) (Rbar_locally p_infty).

(** What an input of P_t has to satisfy. It need not be continuous. *)
Record admissible (f : R -> R) : Prop := {
  admissible_range : forall y, 0 <= f y <= 1;
  admissible_monotone : forall y z, y <= z -> f y <= f z;
  admissible_nonzero : exists y, 0 < f y;
  admissible_integrable :
    forall g : R -> R, (forall y, continuous g y) -> locally_integrable (fun y => f y * g y);
}.

Section Heat.

Variables (t : R) (f : R -> R).
Hypotheses (Ht : 0 < t) (Hf : admissible f).

Lemma heat_integrand_range x y : 0 <= f y * gaussian t (y - x) <= gaussian t (y - x).
Proof.
  pose proof (admissible_range f Hf y). pose proof (gaussian_positive t (y - x) Ht). nra.
Qed.

Lemma heat_integral x : integral (fun y => f y * gaussian t (y - x)) (heat t f x).
Proof.
  destruct (integral_dominated _ _ _ (admissible_integrable f Hf _ (gaussian_continuous t x))
              (heat_integrand_range x) (gaussian_integral t x Ht)) as [I HI].
  replace (heat t f x) with I; [assumption |].
  symmetry. apply (is_RInt_gen_unique (V := R_CompleteNormedModule)), integral_is_RInt_gen, HI.
Qed.

Lemma heat_is_heat : is_heat t f (heat t f).
Proof. intros x. apply integral_is_RInt_gen, heat_integral. Qed.

(** The same integral, with distances from x measured in units of h. *)
Lemma heat_integral_in_steps x h : 0 < h ->
  integral (fun s => f (h * s + x) * gaussian (t / (h * h)) s) (heat t f x).
Proof.
  intros Hh.
  apply (integral_equal _ _ _ _ (integral_affine h x _ _ Hh (heat_integral x))); [| easy].
  intros s. rewrite <- gaussian_rescale by assumption.
  replace (h * s + x - x) with (h * s) by ring. ring.
Qed.

Lemma heat_le_1 x : heat t f x <= 1.
Proof.
  apply (integral_le _ _ _ _ (heat_integral x) (gaussian_integral t x Ht)), heat_integrand_range.
Qed.

Lemma heat_positive x : 0 < heat t f x.
Proof.
  destruct (admissible_nonzero f Hf) as [a Ha].
  assert (Hcontinuous : forall y, continuous (fun y => f a * gaussian t (y - x)) y).
  { intros y. apply derivable_continuous. unfold gaussian. now auto_derive. }
  apply Rlt_le_trans with (RInt (fun y => f a * gaussian t (y - x)) a (a + 1)).
  { apply RInt_gt_0; [lra | | auto]. intros y _. now apply Rmult_lt_0_compat, gaussian_positive. }
  apply Rle_trans with (RInt (fun y => f y * gaussian t (y - x)) a (a + 1)).
  - apply RInt_le; [lra | now apply continuous_integrable | apply heat_integral |].
    intros y Hy. apply Rmult_le_compat_r; [left; now apply gaussian_positive | apply Hf; lra].
  - apply part_le_integral; [apply heat_integral | apply heat_integrand_range].
Qed.

Lemma heat_monotone x z : x <= z -> heat t f x <= heat t f z.
Proof.
  intros Hxz.
  apply (integral_le _ _ _ _ (heat_integral_in_steps x 1 Rlt_0_1)
                             (heat_integral_in_steps z 1 Rlt_0_1)).
  intros s. apply Rmult_le_compat_r; [left; apply gaussian_positive | apply Hf]; lra.
Qed.

(** With a and b the densities centred at z and x, |a - b| <= eps b + (a - b)^2 / (4 eps b).
    The right side can be integrated exactly, since a^2 / b is a multiple of a third density. *)
Lemma heat_difference x z eps : 0 < eps ->
  heat t f z - heat t f x <= eps + (exp ((z - x) ^ 2 / t) - 1) / (4 * eps).
Proof.
  intros Heps. set (E := exp ((z - x) ^ 2 / t)).
  pose proof (fun centre => gaussian_integral t centre Ht) as Hone.
  pose proof (integral_combine 1 (-1) _ _ _ _ (heat_integral z) (heat_integral x)) as Hleft.
  pose proof (integral_combine E (-2) _ _ _ _ (Hone (2 * z - x)) (Hone z)) as Hpart.
  pose proof (integral_combine (/ (4 * eps)) (eps + / (4 * eps)) _ _ _ _ Hpart (Hone x)) as Hright.
  eapply Rle_trans;
    [| eapply Rle_trans; [apply (integral_le _ _ _ _ Hleft Hright) |]]; [lra | | lra].
  intros y. cbv beta. pose proof (admissible_range f Hf y) as Hrange.
  pose proof (gaussian_positive t (y - x) Ht) as Hb.
  assert (Hthird : E * gaussian t (y - (2 * z - x)) = gaussian t (y - z) ^ 2 / gaussian t (y - x)).
  { apply Rmult_eq_reg_r with (gaussian t (y - x)); [| lra].
    transitivity (gaussian t (y - z) * gaussian t (y - z)); [| field; lra].
    unfold gaussian, E, Rdiv. generalize (/ sqrt (2 * PI * t)). intros c.
    assert (Hcollect : forall p q r s, p + q + r = s + s ->
              exp p * (exp q * c) * (exp r * c) = exp s * c * (exp s * c)).
    { intros p q r s Hsum. apply (f_equal exp) in Hsum. rewrite !exp_plus in Hsum. nra. }
    apply Hcollect. field. lra. }
  rewrite Hthird. revert Hb. generalize (gaussian t (y - z)) (gaussian t (y - x)). intros a b Hb.
  apply Rle_trans with (((2 * eps * b) ^ 2 + (a - b) ^ 2) / (4 * eps * b)); [| right; field; lra].
  apply Rle_div_r; [nra |].
  pose proof (pow2_ge_0 (2 * eps * b - f y * (a - b))). pose proof (pow2_ge_0 (a - b)).
  assert (0 <= (1 - f y * f y) * (a - b) ^ 2) by (apply Rmult_le_pos; nra). lra.
Qed.

Lemma heat_continuous x : continuous (heat t f) x.
Proof.
  apply filterlim_locally. intros [eps Heps].
  set (bound z := eps / 2 + (exp ((z - x) ^ 2 / t) - 1) / (4 * (eps / 2))).
  assert (Hbound : continuous bound x)
    by (apply derivable_continuous; unfold bound; now auto_derive).
  apply (filter_imp (fun z => bound z < eps)).
  - intros z Hz. change (Rabs (heat t f z - heat t f x) < eps). unfold bound in Hz.
    pose proof (heat_difference x z (eps / 2)). pose proof (heat_difference z x (eps / 2)) as Hback.
    replace ((x - z) ^ 2) with ((z - x) ^ 2) in Hback by ring. apply Rabs_def1; lra.
  - apply (Hbound (fun v => v < eps)), open_lt. unfold bound.
    replace ((x - x) ^ 2 / t) with 0 by (field; lra). rewrite exp_0. lra.
Qed.

Lemma power_of_heat_admissible r : 0 <= r -> admissible (fun y => power (heat t f y) r).
Proof.
  intros Hr. split.
  - intros y. split; [apply power_nonnegative | now apply power_le_1, heat_le_1].
  - intros y z Hyz. now apply power_le, heat_monotone.
  - exists 0. rewrite power_exp by apply heat_positive. apply exp_pos.
  - intros g Hg. apply continuous_integrable. intros y.
    apply (continuous_mult (fun y => power (heat t f y) r) g); [| apply Hg].
    apply power_continuous; [apply heat_positive | apply heat_continuous].
Qed.

End Heat.

Lemma indicator_admissible kappa : admissible (indicator_from kappa).
Proof.
  unfold indicator_from. split.
  - intros y. destruct Rle_dec; lra.
  - intros y z Hyz. repeat destruct Rle_dec; lra.
  - exists kappa. destruct Rle_dec; lra.
  - intros g Hg.
    assert (Hfrom : forall b, ex_RInt (fun y => (if Rle_dec kappa y then 1 else 0) * g y) kappa b).
    { intros b. destruct (Rle_dec kappa b).
      - apply (ex_RInt_ext g); [| now apply continuous_integrable].
        rewrite Rmin_left by lra. intros y Hy. destruct Rle_dec; simpl; lra.
      - apply (ex_RInt_ext (fun _ => 0)); [| apply ex_RInt_const].
        rewrite Rmax_left by lra. intros y Hy. destruct Rle_dec; simpl; lra. }
    intros a b. apply ex_RInt_Chasles with kappa; [apply ex_RInt_swap |]; apply Hfrom.
Qed.
