(** A certificate that passes the checker proves Lemma 5.7 with its constants. *)

From Coq Require Import QArith Reals Lra List.
From Abp Require Import Statement.
From Abp.Upper Require Import Exact Jets Gluing Charts RightTail Barrier Checker.
Local Open Scope R_scope.

Lemma joins_sound k before after : matches before after = true -> jumps_up k before after = true ->
  joins k (map_jet val before) (map_jet val after).
Proof.
  unfold matches, jumps_up, joins, r', map_jet. cbn [value slope curvature].
  autorewrite with val. tauto.
Qed.

Lemma origin_sound k p : at_origin (is_gamma k) p = true -> at_origin (exceeds_R_0 k) p = true ->
  Q2R (left_end p) <= 0 <= Q2R (right_end p) -> fits_origin k (piece_profile p 0).
Proof.
  intros value_test r_test inside. unfold at_origin in *.
  replace (andb _ _) with true in * by (symmetry; now autorewrite with val).
  replace 0 with (Q2R 0) by lra. rewrite <- val_piece_jet. revert value_test r_test.
  unfold is_gamma, exceeds_R_0, fits_origin, r, map_jet. cbn [value slope].
  autorewrite with val. tauto.
Qed.

Lemma spline_continues k stop last F :
  region k (Rle (Q2R stop)) F -> map_jet val last = F (Q2R stop) ->
  forall ps x before, tiles x ps stop = true ->
  at_interfaces matches before ps last = true ->
  at_interfaces (jumps_up k) before ps last = true ->
  forallb (fun p => chart_passes k (piece_chart p)) ps = true ->
  forallb (at_origin (is_gamma k)) ps = true ->
  forallb (at_origin (exceeds_R_0 k)) ps = true ->
  continues k (Q2R x) (map_jet val before).
Proof.
  intros tail last_jet. induction ps as [| p ps IH]; intros x before;
    cbn [tiles at_interfaces forallb]; autorewrite with val.
  - intros -> ? ? _ _ _. apply (continues_by_tail _ _ _ _ tail).
    rewrite <- last_jet. now apply joins_sound.
  - intros [[-> ordered] ?] [? ?] [? ?] [? ?] [? ?] [? ?].
    apply (continues_by_piece _ _ _ _ (piece_profile p) ordered).
    + apply piece_region; auto using origin_sound.
    + rewrite <- val_piece_jet. now apply joins_sound.
    + rewrite <- val_piece_jet. now apply IH.
Qed.

Lemma profile_exists c :
  (forall name, passes c name = true) -> exists F, piecewise (claimed c) (fun _ => True) F.
Proof.
  intros H. pose proof (H left_tail_start) as left. pose proof (H right_tail_start) as right.
  pose proof (H A_positive) as HA. cbn [passes] in left, right, HA.
  rewrite Bool.andb_true_iff, equal_iff, val_opp, val_raise, val_of_Q in left.
  destruct left as [root start]. rewrite less_iff, val_zero in root, right, HA.
  apply (whole_line _ _ _ (left_region _ _ _ _ root (H left_tail_signs))).
  rewrite <- val_left_jet, <- start by exact root.
  pose proof (right_region _ _ _ right HA (H right_tail_signs)) as tail.
  pose proof (val_right_jet (of_Q (right_start c)) (of_Q (right_A c))) as last_jet.
  rewrite val_of_Q in tail, last_jet.
  exact (spline_continues _ _ _ _ tail last_jet _ _ _ (H tiling) (H continuously_differentiable)
           (H upward_jumps) (H spline_signs) (H gamma_is_g_0) (H r_above_R_0)).
Qed.

Theorem upper_soundness c : checker c = true ->
  let k := claimed c in
  lemma_5_7 (C k) (Lambda k) (lambda k) (G_0 k) (R_0 k) (E_plus k) (gamma k).
Proof.
  intros accepted k. assert (H : forall name, passes c name = true).
  { intros name. apply (proj1 (forallb_forall _ _) accepted). destruct name; simpl; tauto. }
  destruct (profile_exists c H) as [F HF].
  generalize (H C_positive) (H Lambda_at_least_1) (H lambda_above_2) (H R_0_nonnegative)
             (H gamma_below_G_0).
  cbn [passes]. autorewrite with val. intros HC HLambda Hlambda HR Hgamma.
  destruct (barrier_sound k _ HLambda Hlambda HR (H barrier_gap) (H barrier_area)).
  now apply (lemma_5_7_from_profile k F).
Qed.
