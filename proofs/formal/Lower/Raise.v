(** From a broken line below 1 - H to one below 1 - H^r, for r >= 1.
    Node values are multiples of 2^-28.

    A power is a product of entries from a table of repeated squares. The table has a lower bound
    on each base, and a lower bound on 1 minus its power, so everything is rounded down. *)

From Coq Require Import QArith Qreals Reals Lra Lia List Uint63.
From Abp Require Import Statement Analysis.Power Lower.Tent Lower.FixedPoint Lower.BrokenLine.
Import ListNotations.
Local Open Scope R_scope.

Record entry := { base : int; drop : int }.

Definition valid (r : R) (e : entry) : Prop := power (fraction (base e)) r <= 1 - fraction (drop e).

(** 1 - (1 - p) (1 - q) = p + (1 - p) q *)
Definition product (e f : entry) : entry :=
  {| base := times (base e) (base f); drop := drop e + times (complement (drop e)) (drop f) |}.

Lemma product_valid r e f : 0 <= r -> valid r e -> valid r f -> valid r (product e f).
Proof.
  unfold valid. intros Hr He Hf. cbn [product base drop].
  eapply Rle_trans; [apply power_le, times_le; [assumption | apply Rle_refl ..] |].
  rewrite power_product by apply fraction_range.
  eapply Rle_trans; [apply Rmult_le_compat; eassumption || apply power_nonnegative |].
  pose proof (value_add (drop e) (times (complement (drop e)) (drop f))).
  assert (fraction (times (complement (drop e)) (drop f))
          <= (1 - fraction (drop e)) * fraction (drop f)).
  { apply times_le; rewrite ?fraction_complement; lra. }
  unfold fraction in *. lra.
Qed.

Fixpoint squares (n : nat) (e : entry) (table : list entry) : list entry :=
  match n with O => table | S n => squares n (product e e) (e :: table) end.

(** The bases are (1 - 2^-32)^(2^k), from about exp (-16) at k = 36 down to k = 0. *)
Definition power_table (r : Q) : list entry :=
  let step := 1 # 4294967296 in
  squares 37 {| base := round_down (1 - step); drop := round_down (1 - 1 / (1 + r * step)) |} [].

Lemma power_table_valid r : 0 <= Q2R r -> Forall (valid (Q2R r)) (power_table r).
Proof.
  intros Hr. assert (Hsquares : forall n e table, valid (Q2R r) e -> Forall (valid (Q2R r)) table ->
                                  Forall (valid (Q2R r)) (squares n e table)).
  { induction n; simpl; auto using product_valid. }
  unfold power_table. apply Hsquares; [| constructor].
  unfold valid. cbn [base drop]. set (step := 1 / 4294967296).
  apply Rle_trans with (power (1 - step) (Q2R r)).
  { apply power_le, round_down_le; push_Q2R; unfold step; lra. }
  enough (fraction (round_down (1 - 1 / (1 + r * (1 # 4294967296))))
          <= 1 - power (1 - step) (Q2R r)) by lra.
  assert (power (1 - step) (Q2R r) <= 1) by (apply power_le_1; unfold step; lra).
  assert (power (1 - step) (Q2R r) <= / (1 + Q2R r * step))
    by (apply power_near_1; unfold step; lra).
  apply round_down_le; [lra |]. rewrite Q2R_minus, Q2R_quotient; push_Q2R; [| lra].
  replace (1 / 1) with 1 by lra. fold step. lra.
Qed.

(** Multiplies e by each entry of the table that leaves its base above [target]. *)
Fixpoint descend (target : int) (table : list entry) (e : entry) : int :=
  match table with
  | [] => drop e
  | f :: table =>
      descend target table (if (target <? times (base e) (base f))%uint63 then product e f else e)
  end.

Lemma descend_le r y target table : 0 <= r -> y <= fraction target + / 2 ^ 63 ->
  Forall (valid r) table -> forall e, valid r e -> power y r <= 1 - fraction (drop e) ->
  power y r <= 1 - fraction (descend target table e).
Proof.
  intros Hr Hy. induction 1 as [| f table Hf _ IH]; intros e He Hpower; [assumption |].
  cbn [descend]. destruct (_ <? _)%uint63 eqn:Habove; [| now apply IH].
  pose proof (product_valid r e f Hr He Hf) as Hproduct. apply IH; [assumption |].
  eapply Rle_trans; [apply power_le; [assumption |] | exact Hproduct].
  apply ltb_spec, Zlt_le_succ, IZR_le in Habove. rewrite succ_IZR in Habove.
  cbn [product base]. unfold fraction, value in *. lra.
Qed.

(** 1 - (1 - d)^r. The factor 2^35 converts between the units 2^-28 and 2^-63. *)
Definition raise_node (table : list entry) (d : int) : int :=
  descend (complement (d * 0x800000000)) table {| base := max_int; drop := 0 |} / 0x800000000.

Lemma raise_node_le r table d : 0 <= r -> Forall (valid r) table ->
  power (1 - value d / 2 ^ 28) r <= 1 - value (raise_node table d) / 2 ^ 28.
Proof.
  intros Hr Htable. unfold raise_node.
  assert (Hstart : forall y, y <= 1 -> power y r <= 1 - fraction 0).
  { intros y Hy. pose proof (power_le_1 y r Hr Hy). unfold fraction. literal 0%uint63. lra. }
  eapply Rle_trans;
    [apply (descend_le r _ (complement (d * 0x800000000)) table Hr)
       with (e := Build_entry max_int 0) |].
  - rewrite fraction_complement. pose proof (value_mul d 0x800000000).
    unfold fraction. literal 0x800000000%uint63. lra.
  - assumption.
  - apply Hstart, fraction_range.
  - apply Hstart. pose proof (value_nonnegative d). lra.
  - set (result := descend _ _ _). pose proof (value_div result 0x800000000).
    unfold fraction. literal 0x800000000%uint63. lra.
Qed.

Definition raise (r : Q) (l : list int) : list int := map (raise_node (power_table r)) l.

(** The power is increasing and convex, so it is enough to apply it at the nodes. *)
Theorem raise_below (H : R -> R) r x l : 1 <= Q2R r -> (forall y, 0 <= H y) ->
  below (fun y => 2 ^ 28 * (1 - H y)) x l ->
  below (fun y => 2 ^ 28 * (1 - power (H y) (Q2R r))) x (raise r l).
Proof.
  intros Hr Hpos Hbelow i Hi u Hu. unfold raise in Hi. rewrite map_length in Hi.
  assert (Hnode : forall k, (k < length l)%nat ->
            power (1 - node l k / 2 ^ 28) (Q2R r) <= 1 - node (raise r l) k / 2 ^ 28).
  { intros k Hk. unfold raise. rewrite node_map by assumption.
    apply raise_node_le, power_table_valid; lra. }
  specialize (Hbelow i Hi). destruct (chord_ends _ _ _ _ Hbelow) as [Hleft Hright].
  pose proof (Hpos (x + INR i)). pose proof (Hpos (x + INR i + 1)). specialize (Hbelow u Hu).
  enough (power (H (x + INR i + u)) (Q2R r) <= (1 - u) * (1 - node (raise r l) i / 2 ^ 28)
                                               + u * (1 - node (raise r l) (S i) / 2 ^ 28)) by lra.
  apply Rle_trans
    with (power ((1 - u) * (1 - node l i / 2 ^ 28) + u * (1 - node l (S i) / 2 ^ 28)) (Q2R r)).
  - apply power_le; lra.
  - eapply Rle_trans; [apply power_convex; lra |].
    apply Rplus_le_compat; (apply Rmult_le_compat_l; [lra | apply Hnode; lia]).
Qed.
