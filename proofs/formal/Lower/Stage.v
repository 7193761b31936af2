(** One stage (39) of the recursion, on a grid whose nodes are the multiples of a step.
    A function F is tracked by a broken line below 1 - F, in units of 2^-28. *)

From Coq Require Import QArith Qreals Reals Lra Lia List Uint63.
From Abp Require Import Statement Analysis.LineIntegral Analysis.Gaussian Analysis.Heat.
From Abp Require Import Lower.Tent Lower.FixedPoint Lower.BrokenLine Lower.Convolution Lower.Raise.
Local Open Scope R_scope.

(** The values stand at the points [step * first], [step * (first + 1)], and so on. *)
Record line := { step : Q; first : Z; values : list int }.

Definition deficit (F : R -> R) (h y : R) : R := 2 ^ 28 * (1 - F (h * y)).

Definition bounds (l : line) (F : R -> R) : Prop :=
  0 < Q2R (step l) /\ below (deficit F (Q2R (step l))) (IZR (first l)) (values l).

Lemma line_window_below l F first' n :
  (forall y, F y <= 1) -> (forall y z, y <= z -> F y <= F z) -> bounds l F ->
  below (deficit F (Q2R (step l))) (IZR first') (window (first l) (values l) first' n).
Proof.
  intros Hrange Hmonotone [Hstep Hbelow]. apply window_below; [| | assumption]; unfold deficit.
  - intros y. specialize (Hrange (Q2R (step l) * y)). lra.
  - intros y z Hyz. enough (F (Q2R (step l) * y) <= F (Q2R (step l) * z)) by lra.
    apply Hmonotone. nra.
Qed.

(** Keeps the even nodes. The line is first widened, so that [coarsen] loses nothing at its ends. *)
Definition double_step (l : line) : line :=
  let half := (first l / 2 - 1)%Z in
  {| step := 2 * step l;
     first := half;
     values := coarsen (window (first l) (values l) (2 * half) (8 + length (values l))) |}.

Lemma double_step_bounds l F : (forall y, F y <= 1) -> (forall y z, y <= z -> F y <= F z) ->
  bounds l F -> bounds (double_step l) F.
Proof.
  intros Hrange Hmonotone Hbounds. pose proof (proj1 Hbounds).
  unfold bounds. cbn [double_step step first values].
  split; push_Q2R; [lra |]. apply (below_weaken (fun y => deficit F (Q2R (step l)) (2 * y))).
  - apply coarsen_below. rewrite <- mult_IZR. now apply line_window_below.
  - intros y. right. unfold deficit. do 3 f_equal. lra.
Qed.

(** The inverse of the variance Delta, when lengths are measured in steps. *)
Definition precision (h Delta : Q) : Q := Qred (h * h / Delta).

Lemma precision_positive h Delta : 0 < Q2R h -> 0 < Q2R Delta -> 0 < Q2R (precision h Delta).
Proof.
  intros Hh HDelta. unfold precision.
  rewrite (Qeq_eqR _ _ (Qred_correct _)), Q2R_quotient, Q2R_mult by assumption.
  apply Rdiv_lt_0_compat; nra.
Qed.

Lemma deficit_integral F h Delta y : admissible F -> 0 < Q2R h -> 0 < Q2R Delta ->
  integral (fun s => deficit F (Q2R h) (y + s) * gaussian (/ Q2R (precision h Delta)) s)
           (deficit (heat (Q2R Delta) F) (Q2R h) y).
Proof.
  intros HF Hh HDelta.
  pose proof (gaussian_integral _ 0 (Rinv_0_lt_compat _ (precision_positive h Delta Hh HDelta)))
    as Hone.
  pose proof (heat_integral_in_steps _ F HDelta HF (Q2R h * y) _ Hh) as Hheat.
  replace (Q2R Delta / (Q2R h * Q2R h)) with (/ Q2R (precision h Delta)) in Hheat.
  - apply (integral_equal _ _ _ _ (integral_combine (2 ^ 28) (- 2 ^ 28) _ _ _ _ Hone Hheat));
      unfold deficit; [intros s | ring].
    rewrite Rminus_0_r. replace (Q2R h * (y + s)) with (Q2R h * s + Q2R h * y) by ring. ring.
  - unfold precision. rewrite (Qeq_eqR _ _ (Qred_correct _)), Q2R_quotient, Q2R_mult by assumption.
    field. lra.
Qed.

(** How a stage is computed. Every choice is sound; a poor one only weakens the bound.
    The step is doubled [doublings] times. Then P_Delta is computed at [count] nodes from [start],
    with a kernel that is cut [reach] nodes from its centre. *)
Record plan := { doublings : nat; start : Z; count : Z; reach : Z }.

Definition heat_line (Delta : Q) (p : plan) (l : line) : line :=
  let reach := Z.to_nat (reach p) in
  let input := window (first l) (values l) (start p - Z.of_nat reach - 2)
                      (Z.to_nat (count p) + 2 * reach + 4) in
  {| step := step l;
     first := start p;
     values := convolve (precision (step l) Delta) reach input |}.

Theorem heat_line_bounds Delta p l F : 0 < Q2R Delta -> admissible F -> bounds l F ->
  bounds (heat_line Delta p l) (heat (Q2R Delta) F).
Proof.
  intros HDelta HF Hbounds. unfold heat_line.
  pose proof (proj1 Hbounds) as Hh. split; [assumption |]. cbn [step first values].
  set (cut := Z.to_nat (reach p)).
  replace (IZR (start p)) with (IZR (start p - Z.of_nat cut - 2) + INR cut + 2)
    by (rewrite !minus_IZR, INR_IZR_INZ; ring).
  apply (convolve_below (deficit F (Q2R (step l)))).
  - now apply precision_positive.
  - intros y. unfold deficit. pose proof (admissible_range F HF (Q2R (step l) * y)). lra.
  - intros y. now apply deficit_integral.
  - apply line_window_below; [apply HF | apply HF | assumption].
Qed.

Definition power_line (r : Q) (l : line) : line :=
  {| step := step l; first := first l; values := raise r (values l) |}.

Theorem power_line_bounds r l H : 1 <= Q2R r -> (forall y, 0 <= H y) -> bounds l H ->
  bounds (power_line r l) (fun y => power (H y) (Q2R r)).
Proof.
  intros Hr Hpos [Hstep Hbelow]. split; [assumption |].
  now apply (raise_below (fun y => H (Q2R (step l) * y))).
Qed.

(** (39). The step is doubled first, since that leaves fewer nodes to raise to the power. *)
Definition earlier_line (Delta r : Q) (p : plan) (l : line) : line :=
  heat_line Delta p (power_line r (Nat.iter (doublings p) double_step l)).

Theorem earlier_line_bounds Delta r p l t F : 0 < Q2R Delta -> 1 <= Q2R r -> 0 < t ->
  admissible F -> bounds l (heat t F) ->
  bounds (earlier_line Delta r p l) (heat (Q2R Delta) (fun y => power (heat t F y) (Q2R r))).
Proof.
  intros HDelta Hr Ht HF Hbounds.
  apply heat_line_bounds; [assumption | apply power_of_heat_admissible; assumption || lra |].
  apply power_line_bounds; [assumption | intros y; left; exact (heat_positive t F Ht HF y) |].
  induction (doublings p) as [| n IH]; [assumption |].
  exact (double_step_bounds _ _ (heat_le_1 t F Ht HF) (heat_monotone t F Ht HF) IH).
Qed.

Definition bound_at_0 (l : line) : Q :=
  1 - (to_Z (nth 0 (window (first l) (values l) 0 2) 0%uint63) # 268435456).

Theorem le_bound_at_0 l F : (forall y, F y <= 1) -> (forall y z, y <= z -> F y <= F z) ->
  bounds l F -> F 0 <= Q2R (bound_at_0 l).
Proof.
  intros Hrange Hmonotone Hbounds.
  destruct (chord_ends _ _ _ _ (line_window_below l F 0 2 Hrange Hmonotone Hbounds O (le_n 2)))
    as [Hnode _].
  unfold deficit, node, value in Hnode. cbn [INR] in Hnode. rewrite Rplus_0_r, Rmult_0_r in Hnode.
  unfold bound_at_0. push_Q2R. lra.
Qed.
