(** The functions H_i of (38) and (39) exist, and are positive. *)

From Coq Require Import Reals Lra Lia.
From Abp Require Import Statement Analysis.Heat.
Local Open Scope R_scope.

Section Recursion.

Variables (m : nat) (kappa : R) (Delta a : nat -> R).
Hypothesis Hpositive : forall i, (i < m)%nat -> 0 < Delta i /\ 0 < a i.

(** The function that stage i applies the heat operator to, when [later] stages follow it. *)
Fixpoint input (later i : nat) : R -> R :=
  match later with
  | O => indicator_from kappa
  | S later => fun y => power (heat (Delta (S i)) (input later (S i)) y) (a (S i) / a i)
  end.

Definition solution (i : nat) : R -> R := heat (Delta i) (input (m - 1 - i) i).

Lemma input_admissible later : forall i, (later + i < m)%nat -> admissible (input later i).
Proof.
  induction later as [| later IH]; intros i Hi; [apply indicator_admissible |].
  apply power_of_heat_admissible; [apply Hpositive; lia | apply IH; lia |].
  left. apply Rdiv_lt_0_compat; apply Hpositive; lia.
Qed.

Lemma solution_is_heat i : (i < m)%nat -> is_heat (Delta i) (input (m - 1 - i) i) (solution i).
Proof. intros Hi. apply heat_is_heat; [now apply Hpositive | apply input_admissible; lia]. Qed.

(** (38) *)
Theorem solution_last : (0 < m)%nat ->
  is_heat (Delta (m - 1)) (indicator_from kappa) (solution (m - 1)).
Proof.
  intros Hm. pose proof (solution_is_heat (m - 1)) as Hheat. rewrite Nat.sub_diag in Hheat.
  apply Hheat. lia.
Qed.

(** (39) *)
Theorem solution_step i : (S i < m)%nat ->
  is_heat (Delta i) (fun y => power (solution (S i) y) (a (S i) / a i)) (solution i).
Proof.
  intros Hi. pose proof (solution_is_heat i) as Hheat.
  replace (m - 1 - i)%nat with (S (m - 1 - S i)) in Hheat by lia. apply Hheat. lia.
Qed.

Theorem solution_range i x : (i < m)%nat -> 0 < solution i x <= 1.
Proof.
  intros Hi. destruct (Hpositive i Hi) as [HDelta _].
  pose proof (input_admissible (m - 1 - i) i ltac:(lia)).
  unfold solution. split; [apply heat_positive | apply heat_le_1]; assumption.
Qed.

End Recursion.
