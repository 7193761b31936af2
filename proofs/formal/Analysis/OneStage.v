(** A check on the statement of Lemma 5.5: it fixes H, and is false for a bound that is too large.
    With one stage and kappa = 0, it forces H_0(0) = 1/2, and so c < 2 ln 2. *)

From Coq Require Import QArith Reals Lra.
From Coquelicot Require Import Coquelicot.
From Abp Require Import Statement Analysis.LineIntegral Analysis.Gaussian Analysis.Heat.
Local Open Scope R_scope.

Lemma half_bell_integral : integral (fun y => indicator_from 0 y * bell y) (sqrt PI / 2).
Proof.
  pose proof (admissible_integrable _ (indicator_admissible 0) bell bell_continuous) as Hintegrable.
  split; [assumption |]. intros eps Heps.
  destruct (area_limits eps Heps) as [M HM], (upper_bound M 0) as [N HN].
  exists N. intros a b Ha Hb. rewrite (RInt_split _ a 0 b Hintegrable).
  rewrite (RInt_ext _ (fun _ => 0) a 0), (RInt_ext _ bell 0 b).
  - rewrite RInt_const. change (scal (0 - a) 0) with ((0 - a) * 0).
    destruct (HM b) as [Hright _]. unfold area in Hright. lra.
  - rewrite Rmin_left by lra. intros y Hy. unfold indicator_from. destruct Rle_dec; simpl; lra.
  - rewrite Rmax_right by lra. intros y Hy. unfold indicator_from. destruct Rle_dec; simpl; lra.
Qed.

Theorem one_stage_value H : is_heat 1 (indicator_from 0) H -> H 0 = 1 / 2.
Proof.
  intros Hheat. rewrite <- (is_RInt_gen_unique _ _ (Hheat 0)).
  apply (is_RInt_gen_unique (V := R_CompleteNormedModule)), integral_is_RInt_gen.
  pose proof PI_RGT_0. assert (0 < sqrt PI) by now apply sqrt_lt_R0.
  assert (Hstep : 0 < / sqrt 2) by apply Rinv_0_lt_compat, Rlt_sqrt2_0. pose proof Rlt_sqrt2_0.
  pose proof (integral_affine _ 0 _ _ Hstep half_bell_integral) as Hhalf.
  apply (integral_equal _ _ _ _ (integral_scale (/ sqrt PI) _ _ Hhalf)); [| field; lra].
  intros y. replace (indicator_from 0 (/ sqrt 2 * y + 0)) with (indicator_from 0 y)
    by (unfold indicator_from; repeat destruct Rle_dec; nra).
  unfold gaussian, bell. rewrite !Rmult_1_r, sqrt_mult by lra.
  replace (- (y - 0) ^ 2 / 2) with (- (y - 0) ^ 2 / (sqrt 2 * sqrt 2)) by (rewrite sqrt_sqrt; lra).
  replace (- (y - 0) ^ 2 / (sqrt 2 * sqrt 2)) with (- ((/ sqrt 2 * y + 0) * (/ sqrt 2 * y + 0)))
    by (field; lra).
  field. lra.
Qed.

Theorem one_stage_bound order c : lemma_5_5 1 order 0 c -> Q2R c < 2 * ln 2.
Proof.
  intros (Delta & a & H & _ & _ & _ & Hlength & Hmean & Hheat & _ & _ & Hbound). simpl in *.
  rewrite Hlength in *. rewrite RMicromega.Q2R_0 in Hheat.
  rewrite (one_stage_value _ Hheat), ln_div, ln_1 in Hbound by lra. nra.
Qed.
