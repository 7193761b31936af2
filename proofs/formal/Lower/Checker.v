(** The Boolean checker for Lemma 5.5. *)

From Coq Require Import QArith List.
From Abp Require Import Lower.FixedPoint Lower.Stage Lower.LastStage.
Local Open Scope Q_scope.

Record certificate := {
  strict : bool;  (* whether the weights are claimed to increase strictly *)
  kappa : Q;
  claim : Q;
  lengths : list Q;
  weights : list Q;
}.

(** The last stage's step and reach, and a plan for each stage before it. *)
Record grid := {
  step_numerator : positive;
  step_denominator : positive;
  last_reach : Z;
  plans : list plan;
}.

Definition less (p q : Q) : bool := negb (Qle_bool q p).

(** f 0 + ... + f n *)
Fixpoint sum_to (f : nat -> Q) (n : nat) : Q :=
  match n with O => f O | S k => Qred (sum_to f k + f n) end.

Section Checks.

Variables (c : certificate) (g : grid).

Definition stage_count : nat := length (lengths c).
Definition Delta (i : nat) : Q := nth i (lengths c) 0.
Definition weight (i : nat) : Q := nth i (weights c) 0.

Definition one_weight_a_stage : bool :=
  (0 <? stage_count)%nat && (length (weights c) =? stage_count)%nat.

Definition lengths_positive : bool := forallb (fun i => less 0 (Delta i)) (seq 0 stage_count).

Definition weights_positive : bool := forallb (fun i => less 0 (weight i)) (seq 0 stage_count).

Definition weights_in_order : bool :=
  let in_order := if strict c then less else Qle_bool in
  forallb (fun i => in_order (weight i) (weight (S i))) (seq 0 (stage_count - 1)).

Definition lengths_sum_to_1 : bool := Qeq_bool (sum_to Delta (stage_count - 1)) 1.

Definition weights_have_mean_1 : bool :=
  Qeq_bool (sum_to (fun i => Delta i * weight i) (stage_count - 1)) 1.

(** A broken line below 1 - H_i, where [later] stages follow stage i. *)
Fixpoint stage_line (later i : nat) : line :=
  match later with
  | O => last_line (kappa c) (Delta i) (Zpos (step_numerator g) # step_denominator g)
                   (Z.to_nat (last_reach g))
  | S later => earlier_line (Delta i) (weight (S i) / weight i)
                            (nth i (plans g) (Build_plan 0 0 0 0)) (stage_line later (S i))
  end.

(** (41), in the form H_0(0) < exp (- claim / (2 a_0)). A negative claim holds since H_0 <= 1. *)
Definition bound_exceeds_claim : bool :=
  if less (claim c) 0 then true
  else less (bound_at_0 (stage_line (stage_count - 1) 0))
            (to_Q (exp_down 16 (- claim c / (2 * weight 0)))).

Definition check : bool :=
  one_weight_a_stage && lengths_positive && weights_positive && weights_in_order
  && lengths_sum_to_1 && weights_have_mean_1 && bound_exceeds_claim.

End Checks.
