(** A certificate that passes [check] proves Lemma 5.5, whatever the grid. *)

From Coq Require Import QArith Qreals Reals Lra Lia List Bool.
From Abp Require Import Statement Analysis.Heat Analysis.Recursion.
From Abp Require Import Lower.FixedPoint Lower.Stage Lower.LastStage Lower.Checker.
Local Open Scope R_scope.

Lemma less_spec p q : less p q = true -> Q2R p < Q2R q.
Proof.
  intros Hless. apply Qlt_Rlt, Qnot_le_lt. rewrite <- Qle_bool_iff. unfold less in Hless.
  now destruct (Qle_bool q p).
Qed.

Lemma forallb_seq f n i : forallb f (seq 0 n) = true -> (i < n)%nat -> f i = true.
Proof. rewrite forallb_forall. intros Hall Hi. apply Hall, in_seq. lia. Qed.

Lemma sum_to_1 f n : Qeq_bool (sum_to f n) 1 = true -> sum_f_R0 (fun i => Q2R (f i)) n = 1.
Proof.
  intros Hsum. rewrite <- RMicromega.Q2R_1, <- (Qeq_eqR _ _ (Qeq_bool_eq _ _ Hsum)). clear Hsum.
  induction n as [| n IH]; [reflexivity |]. cbn [sum_to sum_f_R0].
  now rewrite (Qeq_eqR _ _ (Qred_correct _)), Q2R_plus, IH.
Qed.

Definition order (c : certificate) : R -> R -> Prop :=
  if strict c then strictly_increasing else nondecreasing.

Lemma weights_in_order_spec c i : weights_in_order c = true -> (S i < stage_count c)%nat ->
  order c (Q2R (weight c i)) (Q2R (weight c (S i))).
Proof.
  intros Horder Hi. apply (forallb_seq _ _ i) in Horder; [| lia]. unfold order.
  destruct (strict c); [now apply less_spec | now apply Qle_Rle, Qle_bool_iff].
Qed.

Section Bound.

Variables (c : certificate) (g : grid).
Let m := stage_count c.
Let lengths i := Q2R (Delta c i).
Let a i := Q2R (weight c i).
Let H := solution m (Q2R (kappa c)) lengths a.

Hypothesis Hpositive : forall i, (i < m)%nat -> 0 < lengths i /\ 0 < a i.
Hypothesis Horder : weights_in_order c = true.

Lemma stage_line_bounds later : forall i, (later + i < m)%nat ->
  bounds (stage_line c g later i) (heat (lengths i) (input (Q2R (kappa c)) lengths a later i)).
Proof.
  pose proof (input_admissible m (Q2R (kappa c)) lengths a Hpositive) as Hadmissible.
  induction later as [| later IH]; intros i Hi; destruct (Hpositive i ltac:(lia)) as [HDelta Ha].
  - apply last_line_bounds; [assumption |]. apply Rdiv_lt_0_compat; now apply IZR_lt.
  - assert (Hratio : Q2R (weight c (S i) / weight c i) = a (S i) / a i) by now apply Q2R_quotient.
    cbn [input]. rewrite <- Hratio.
    apply earlier_line_bounds; [assumption | | apply Hpositive | apply Hadmissible | apply IH];
      try lia.
    assert (Hrise : order c (a i) (a (S i))) by (apply weights_in_order_spec; [easy | lia]).
    rewrite Hratio. apply Rmult_le_reg_r with (a i); [assumption |]. field_simplify; [| lra].
    unfold order, strictly_increasing, nondecreasing in Hrise. destruct (strict c); lra.
Qed.

Lemma bound_exceeds_claim_spec : (0 < m)%nat -> bound_exceeds_claim c g = true ->
  -2 * a O * ln (H O 0) > Q2R (claim c).
Proof.
  intros Hm Hcheck. destruct (Hpositive O Hm) as [HDelta Ha].
  assert (Hrange : 0 < H O 0 <= 1) by now apply solution_range.
  set (limit := - Q2R (claim c) / (2 * a O)).
  assert (Hlimit : 2 * a O * limit = - Q2R (claim c)) by (unfold limit; field; lra).
  enough (Hbelow : H O 0 < exp limit).
  { apply ln_increasing in Hbelow; [| apply Hrange]. rewrite ln_exp in Hbelow. nra. }
  unfold bound_exceeds_claim in Hcheck. destruct (less (claim c) 0) eqn:Hnegative.
  - apply less_spec in Hnegative. rewrite RMicromega.Q2R_0 in Hnegative.
    pose proof (exp_ineq1_le limit). nra.
  - apply less_spec in Hcheck. eapply Rle_lt_trans; [| eapply Rlt_le_trans; [exact Hcheck |]].
    + pose proof (input_admissible m (Q2R (kappa c)) lengths a Hpositive (m - 1) O ltac:(lia)).
      unfold H, solution. rewrite Nat.sub_0_r.
      apply le_bound_at_0; [now apply heat_le_1 | now apply heat_monotone |].
      apply stage_line_bounds. lia.
    + replace limit with (Q2R (- claim c / (2 * weight c 0))).
      * rewrite Q2R_to_Q. apply exp_down_le.
      * rewrite Q2R_quotient; push_Q2R; fold (a O); [unfold limit; field |]; lra.
Qed.

End Bound.

Theorem soundness c g : check c g = true -> lemma_5_5 (stage_count c) (order c) (kappa c) (claim c).
Proof.
  unfold check, one_weight_a_stage. rewrite !andb_true_iff, Nat.ltb_lt.
  intros [[[[[[[Hm _] Hlengths] Hweights] Horder] Hsum] Hmean] Hbound].
  assert (Hpositive : forall i, (i < stage_count c)%nat ->
                                0 < Q2R (Delta c i) /\ 0 < Q2R (weight c i)).
  { intros i Hi. rewrite <- RMicromega.Q2R_0.
    split; apply less_spec; [exact (forallb_seq _ _ i Hlengths Hi) |].
    exact (forallb_seq _ _ i Hweights Hi). }
  exists (Delta c), (weight c),
    (solution (stage_count c) (Q2R (kappa c))
              (fun i => Q2R (Delta c i)) (fun i => Q2R (weight c i))).
  repeat apply conj.
  - exact Hm.
  - exact Hpositive.
  - intros i. now apply weights_in_order_spec.
  - now apply sum_to_1.
  - rewrite <- (sum_to_1 _ _ Hmean). apply sum_eq. intros i _. symmetry. apply Q2R_mult.
  - exact (solution_last _ _ _ _ Hpositive Hm).
  - exact (solution_step _ _ _ _ Hpositive).
  - now apply solution_range.
  - exact (bound_exceeds_claim_spec c g Hpositive Horder Hm Hbound).
Qed.

Lemma both_true p q : p = true -> q = true -> p && q = true.
Proof. now intros -> ->. Qed.

(** Coq's kernel evaluates the check, once. *)
Ltac run_check name :=
  tryif abstract (vm_cast_no_check (eq_refl true)) then idtac else fail "refused:" name.

(** Proves Lemma 5.5 from c and g, or names the first check that fails. *)
Ltac certify c g :=
  refine (soundness c g _);
  unfold check;
  repeat simple apply both_true;
  lazymatch goal with
  | |- ?name c g = true => run_check name
  | |- ?name c = true => run_check name
  end.
