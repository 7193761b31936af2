(** The last stage, (38). There 1 - H is a Gaussian tail, which the kernel's partial sums bound.
    The bound is off by a step and a half. But it costs no convolution, so the step can be tiny. *)

From Coq Require Import QArith Qround Reals Lra Lia List Uint63.
From Abp Require Import Statement Analysis.Heat.
From Abp Require Import Lower.Tent Lower.FixedPoint Lower.BrokenLine Lower.Kernel Lower.Stage.
Import ListNotations.
Local Open Scope R_scope.

(** The divisor 2^35 converts from the weights' unit, 2^-63, to the nodes' unit, 2^-28. *)
Fixpoint partial_sums (w : list int) (sum : int) : list int :=
  match w with
  | [] => []
  | x :: w => ((sum + x) / 0x800000000)%uint63 :: partial_sums w (sum + x)
  end.

Lemma partial_sums_le w : forall sum i, (i < length (partial_sums w sum))%nat ->
  2 ^ 35 * node (partial_sums w sum) i <= value sum + total (S i) (node w).
Proof.
  induction w as [| x w IH]; intros sum i Hi; [easy |]. pose proof (value_add sum x).
  rewrite total_shift. destruct i as [| i].
  - pose proof (value_div (sum + x) 0x800000000). unfold node. cbn [partial_sums nth total].
    literal 0x800000000%uint63. lra.
  - specialize (IH (sum + x)%uint63 i (proj2 (Nat.succ_lt_mono _ _) Hi)).
    unfold node in *. cbn [partial_sums nth]. lra.
Qed.

(** Seen from the node y, the tents of the first n weights lie left of kappa. *)
Lemma tail_le kappa Delta h reach n y : 0 < Q2R Delta -> 0 < Q2R h ->
  Q2R h * (y + INR n - INR reach) <= kappa ->
  total n (node (kernel (precision h Delta) reach))
  <= 2 ^ 35 * deficit (heat (Q2R Delta) (indicator_from kappa)) (Q2R h) y.
Proof.
  intros HDelta Hh Hleft. pose proof (precision_positive h Delta Hh HDelta) as Ht.
  set (w := node (kernel _ _)). set (c i := if (i <=? n)%nat then 2 ^ 28 else 0).
  assert (Htotal : forall k, (k <= n)%nat ->
            total k w = 2 ^ 35 * total k (fun i => w i / 2 ^ 63 * c (S i))).
  { induction k as [| k IH]; intros Hk; cbn [total]; [lra |]. rewrite IH by lia.
    unfold c at 3. rewrite (leb_correct _ _ Hk). lra. }
  rewrite Htotal by lia. apply Rmult_le_compat_l; [lra |].
  apply (tent_sum_le _ _ _ (- INR reach - 1) n _ c (Rinv_0_lt_compat _ Ht)
           (deficit_integral _ h Delta y (indicator_admissible kappa) Hh HDelta)).
  - intros s. unfold deficit, indicator_from. destruct Rle_dec; lra.
  - intros i. unfold c. destruct (i <=? n)%nat; lra.
  - intros i Hi u Hu. unfold c, deficit, indicator_from. rewrite (leb_correct _ _ Hi).
    destruct Rle_dec as [Hright |]; [| destruct (S i <=? n)%nat; lra].
    assert (INR n <= INR i - 1 + u) by nra. destruct (Nat.leb_spec (S i) n) as [Hinner |].
    + apply le_INR in Hinner. rewrite S_INR in Hinner. lra.
    + apply le_INR in Hi. lra.
  - intros i _. replace (- INR reach - 1 + INR i + 1) with (INR i - INR reach) by ring.
    now apply kernel_le.
Qed.

Definition last_line (kappa Delta h : Q) (reach : nat) : line :=
  let sums := partial_sums (kernel (precision h Delta) reach) 0 in
  {| step := h;
     first := Qfloor (kappa / h) + Z.of_nat reach - Z.of_nat (length sums) - 1;
     values := rev_append sums [] |}.

(** Both ends of each chord are below the graph along the whole cell. *)
Theorem last_line_bounds kappa Delta h reach : 0 < Q2R Delta -> 0 < Q2R h ->
  bounds (last_line kappa Delta h reach) (heat (Q2R Delta) (indicator_from (Q2R kappa))).
Proof.
  intros HDelta Hh. split; [assumption |]. unfold last_line. cbn [step first values].
  rewrite <- rev_alt. set (sums := partial_sums _ _). intros i Hi u Hu. rewrite rev_length in Hi.
  set (y := _ + INR i + u). set (bound := deficit _ _ y).
  assert (Hnode : forall k, (i <= k <= S i)%nat -> node (rev sums) k <= bound).
  { intros k Hk. unfold node. rewrite rev_nth by lia. apply Rmult_le_reg_l with (2 ^ 35); [lra |].
    eapply Rle_trans; [apply partial_sums_le; fold sums; lia |].
    literal 0%uint63. rewrite Rplus_0_l. apply tail_le; [assumption .. |].
    pose proof (floor_le (kappa / h)) as Hfloor. rewrite Q2R_quotient in Hfloor by assumption.
    replace (Q2R kappa) with (Q2R h * (Q2R kappa / Q2R h)) by (field; lra).
    apply Rmult_le_compat_l; [lra |]. unfold y.
    rewrite !minus_IZR, plus_IZR, <- !INR_IZR_INZ, S_INR, minus_INR, S_INR by lia.
    pose proof (le_INR _ _ (proj1 Hk)). lra. }
  pose proof (Hnode i ltac:(lia)). pose proof (Hnode (S i) ltac:(lia)). nra.
Qed.
