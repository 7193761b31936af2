(** Parts (iv) and (v) of Lemma 5.7. The gap E_plus - vbar(s) has the form a + b s - c s^q + d s^p.
    Putting ratio * s for s keeps that form, and only scales b, c and d. So we bound the gap by a
    line on the cell [ratio, 1], rescale [0, ratio] to [0,1], and repeat. No node needs a power
    of its own. *)

From Coq Require Import QArith Reals Lra List.
From Coquelicot Require Import Coquelicot.
From Abp Require Import Statement Upper.Exact Upper.Jets Upper.Powers.
Import ListNotations.
Local Open Scope R_scope.

(** * Integrals of a root *)

(** The root is concave, so it lies above the line through lower bounds at the two ends. *)
Lemma trapezoid_below_root (f : R -> R) a b ya yb :
  a <= b -> 0 <= ya -> 0 <= yb -> ex_RInt (fun s => sqrt (f s)) a b ->
  (forall u, 0 <= u <= 1 -> (1 - u) * ya ^ 2 + u * yb ^ 2 <= f ((1 - u) * a + u * b)) ->
  (b - a) * (ya + yb) / 2 <= RInt (fun s => sqrt (f s)) a b.
Proof.
  intros [ordered | <-] Ha Hb integrable above.
  2: { rewrite RInt_point. unfold Hierarchy.zero. simpl. lra. }
  set (line s := ya + (s - a) / (b - a) * (yb - ya)).
  set (primitive s := ya * (s - a) + (s - a) ^ 2 / (b - a) * (yb - ya) / 2).
  assert (area : is_RInt line a b (primitive b - primitive a)).
  { apply (is_RInt_derive primitive); intros s _; unfold primitive, line.
    - auto_derive; [exact I | field; lra].
    - apply (@ex_derive_continuous R_AbsRing R_NormedModule). now auto_derive. }
  replace ((b - a) * (ya + yb) / 2) with (primitive b - primitive a)
    by (unfold primitive; field; lra).
  apply (is_RInt_le _ _ a b _ _ (Rlt_le _ _ ordered) area (RInt_correct _ _ _ integrable)).
  intros s Hs. unfold line. set (u := (s - a) / (b - a)).
  assert (E : s = (1 - u) * a + u * b) by (unfold u; field; lra).
  assert (Hu : 0 <= u <= 1) by nra. specialize (above u Hu). rewrite <- E in above.
  rewrite <- (sqrt_pow2 (ya + _)) by nra. apply sqrt_le_1_alt.
  assert (0 <= u * (1 - u) * (yb - ya) ^ 2) by (apply Rmult_le_pos; [nra | apply pow2_ge_0]). lra.
Qed.

(** * The computation *)

Record gap := Gap { constant : exact; linear : exact; loss : exact; gain : exact }.

Record cell := {
  ratio : exact;
  ratio_q : exact;  (* at least ratio^q *)
  ratio_p : exact;  (* at most ratio^p *)
  tangent : exact  (* at most the value at ratio of the tangent to s^p at 1 *)
}.

Section Barrier.
Variables p q : exact.

Definition cell_from (x : exact) : cell :=
  {| ratio := x;
     ratio_q := power_up x q;
     ratio_p := power_down x p;
     tangent := round_down (one + p * (x - one)) |}.

(** The last cell is all that remains. *)
Definition last_cell : cell :=
  {| ratio := zero; ratio_q := zero; ratio_p := zero; tangent := one - p |}.

(** 2^n cells of ratio 1 - 2^-n, for n from [level] down to 1. Each run shrinks s by about e, and
    the cells' share of s doubles, which spreads the error about evenly. *)
Fixpoint grid (level : nat) : list cell :=
  match level with
  | O => []
  | S rest => repeat (cell_from (one - half ^ level)) (2 ^ level) ++ grid rest
  end.

(** The line below the gap on a cell: s^q lies below its chord, and s^p above its tangent. *)
Definition left_height (g : gap) (c : cell) : exact :=
  constant g + linear g * ratio c + (gain g * tangent c - loss g * ratio_q c).
Definition right_height (g : gap) : exact := constant g + linear g - loss g + gain g.

Definition rescale (g : gap) (c : cell) : gap :=
  Gap (constant g) (round_down (linear g * ratio c))
      (round_up (loss g * ratio_q c)) (round_down (gain g * ratio_p c)).

Definition positive_on (g : gap) (c : cell) : bool :=
  (zero <? left_height g c)%X && (zero <? right_height g)%X.

Definition trapezoid (g : gap) (c : cell) : exact :=
  (one - ratio c) * half * (sqrt_down (left_height g c) + sqrt_down (right_height g)).

Fixpoint stays_positive (cells : list cell) (g : gap) : bool :=
  match cells with
  | [] => positive_on g last_cell
  | c :: rest => if positive_on g c then stays_positive rest (rescale g c) else false
  end.

Fixpoint lower_sum (cells : list cell) (g : gap) : exact :=
  match cells with
  | [] => trapezoid g last_cell
  | c :: rest => round_down (trapezoid g c + ratio c * lower_sum rest (rescale g c))
  end.

(** * Its soundness *)

Hypothesis p_large : 1 <= val p.
Hypothesis q_large : 1 <= val q.

Definition sound_cell (c : cell) : Prop :=
  0 <= val (ratio c) < 1 /\
  power (val (ratio c)) (val q) <= val (ratio_q c) /\
  0 <= val (ratio_p c) <= power (val (ratio c)) (val p) /\
  val (tangent c) <= 1 + val p * (val (ratio c) - 1).

Lemma last_cell_sound : sound_cell last_cell.
Proof. unfold sound_cell. simpl. autorewrite with val. rewrite !power_0. lra. Qed.

Lemma grid_sound level : List.Forall sound_cell (grid level).
Proof.
  induction level as [| n IH]; [constructor |]. apply Forall_app. split; [| exact IH].
  apply Forall_forall. intros c ->%repeat_spec. set (x := (one - half ^ S n)%X).
  assert (0 < val x < 1).
  { unfold x. autorewrite with val. pose proof (pow_lt (/ 2) (S n)).
    pose proof (pow_lt_1_compat (/ 2) (S n) ltac:(lra) (Nat.lt_0_succ n)). lra. }
  unfold sound_cell. cbn [cell_from ratio ratio_q ratio_p tangent].
  split; [lra |]. split; [apply power_up_sound; lra |]. split; [apply power_down_sound; lra |].
  eapply Rle_trans; [apply round_down_below |]. autorewrite with val. lra.
Qed.

Definition gap_value (g : gap) (s : R) : R :=
  val (constant g) + val (linear g) * s
  - val (loss g) * power s (val q) + val (gain g) * power s (val p).

Variable f : R -> R.
Hypothesis f_continuous : forall s, 0 <= s -> continuous f s.

(** g bounds f from below on [0, size], rescaled to [0,1]. *)
Definition bounds (size : R) (g : gap) : Prop :=
  0 <= size /\ 0 <= val (loss g) /\ 0 <= val (gain g) /\
  forall s, 0 <= s <= 1 -> gap_value g s <= f (size * s).

Lemma rescale_bounds size g c :
  sound_cell c -> bounds size g -> bounds (size * val (ratio c)) (rescale g c).
Proof.
  intros (Hc & Hq & Hp & _) (Hsize & Hloss & Hgain & below).
  pose proof (round_down_below (linear g * ratio c)) as linear_down.
  pose proof (round_up_above (loss g * ratio_q c)) as loss_up.
  pose proof (round_down_below (gain g * ratio_p c)) as gain_down.
  pose proof (power_nonnegative (val (ratio c)) (val q)). rewrite val_mul in *.
  unfold bounds, gap_value in *. cbn [rescale constant linear loss gain].
  split; [nra |]. split; [nra |]. split; [apply round_down_nonnegative; rewrite val_mul; nra |].
  intros s Hs. rewrite Rmult_assoc. eapply Rle_trans; [| apply below; nra].
  rewrite !power_mult, <- !Rmult_assoc by lra.
  repeat apply Rplus_le_compat; try apply Ropp_le_contravar; try apply Rmult_le_compat_r;
    try apply power_nonnegative; nra.
Qed.

Lemma line_below size g c u : sound_cell c -> bounds size g -> 0 <= u <= 1 ->
  (1 - u) * val (left_height g c) + u * val (right_height g)
  <= f (size * ((1 - u) * val (ratio c) + u)).
Proof.
  intros (Hc & Hq & _ & Ht) (_ & Hloss & Hgain & below) Hu. set (s := (1 - u) * val (ratio c) + u).
  assert (Hs : 0 <= s <= 1) by (unfold s; nra). eapply Rle_trans; [| exact (below s Hs)].
  assert (chord : power s (val q) <= (1 - u) * val (ratio_q c) + u).
  { eapply Rle_trans; [apply power_below_chord |]; nra. }
  assert (tangent_line : (1 - u) * val (tangent c) + u <= power s (val p)).
  { eapply Rle_trans; [| apply bernoulli; lra]. unfold s. nra. }
  apply (Rmult_le_compat_l _ _ _ Hloss) in chord.
  apply (Rmult_le_compat_l _ _ _ Hgain) in tangent_line.
  unfold left_height, right_height, gap_value. autorewrite with val. unfold s in *. lra.
Qed.

Lemma root_integrable a b : 0 <= a -> 0 <= b -> ex_RInt (fun s => sqrt (f s)) a b.
Proof.
  intros Ha Hb. apply (@ex_RInt_continuous R_CompleteNormedModule). intros s [Hs _].
  apply continuous_sqrt_comp, f_continuous. pose proof (Rmin_glb a b 0 Ha Hb). lra.
Qed.

Lemma one_cell size g c : sound_cell c -> bounds size g -> positive_on g c = true ->
  (forall s, val (ratio c) <= s <= 1 -> 0 < f (size * s)) /\
  size * val (trapezoid g c) <= RInt (fun s => sqrt (f s)) (size * val (ratio c)) size.
Proof.
  intros Hc Hg. unfold positive_on. autorewrite with val. intros [left right].
  pose proof (fun u => line_below size g c u Hc Hg) as line.
  destruct Hc as [Hc _], Hg as [Hsize _]. split.
  - intros s Hs. set (u := (s - val (ratio c)) / (1 - val (ratio c))).
    assert (E : s = (1 - u) * val (ratio c) + u) by (unfold u; field; lra).
    assert (Hu : 0 <= u <= 1) by nra. rewrite E. specialize (line u Hu). nra.
  - destruct (sqrt_down_bounds (left_height g c)) as [Ha ?]; [lra |].
    destruct (sqrt_down_bounds (right_height g)) as [Hb ?]; [lra |].
    eapply Rle_trans; [| apply (trapezoid_below_root f _ _ _ _) with (2 := Ha) (3 := Hb)].
    + unfold trapezoid. autorewrite with val. lra.
    + nra.
    + apply root_integrable; nra.
    + intros u Hu. specialize (line u Hu).
      replace (_ + u * size) with (size * ((1 - u) * val (ratio c) + u)) by ring. nra.
Qed.

Lemma all_cells cells : List.Forall sound_cell cells -> forall size g,
  bounds size g -> stays_positive cells g = true ->
  (forall s, 0 <= s <= 1 -> 0 < f (size * s)) /\
  size * val (lower_sum cells g) <= RInt (fun s => sqrt (f s)) 0 size.
Proof.
  induction 1 as [| c cells Hc _ IH]; intros size g Hg; cbn [stays_positive lower_sum].
  { intros H%(one_cell size _ _ last_cell_sound Hg).
    cbn [last_cell ratio] in H. now rewrite val_zero, Rmult_0_r in H. }
  destruct (positive_on g c) eqn:first; [intros rest | discriminate].
  destruct (one_cell _ _ _ Hc Hg first) as [cell_positive cell_area].
  destruct (IH _ _ (rescale_bounds _ _ _ Hc Hg) rest) as [rest_positive rest_area].
  destruct Hc as [Hc _], Hg as [Hsize _]. split.
  - intros s Hs. destruct (Rle_dec (val (ratio c)) s); [apply cell_positive; lra |].
    replace (size * s) with (size * val (ratio c) * (s / val (ratio c))) by (field; lra).
    apply rest_positive. split; [apply Rle_div_r | apply Rle_div_l]; lra.
  - rewrite <- (RInt_Chasles _ 0 (size * val (ratio c))) by (apply root_integrable; nra).
    eapply Rle_trans; [apply Rmult_le_compat_l, round_down_below; exact Hsize |].
    rewrite val_add, val_mul. change plus with Rplus. lra.
Qed.

End Barrier.

(** * The gap of Lemma 5.7 *)

Section Lemma_5_7.
Variables (k : constants) (level : nat).

Let p := (two * of_Q (Lambda k) - one)%X.
Let q := (of_Q (lambda k) - one)%X.
Let K := (of_Q (R_0 k) / (of_Q (lambda k) - two))%X.
Let CG := (of_Q (C k) * of_Q (G_0 k))%X.

Definition first_gap : gap :=
  Gap (round_down (of_Q (E_plus k) - CG)) (CG + K - of_Q (G_0 k) ^ 2) K (of_Q (gamma k) ^ 2).

Definition gap_passes : bool := stays_positive p (grid p q level) first_gap.
Definition area_passes : bool :=
  (two * of_Q (G_0 k) / of_Q 3 <? lower_sum p (grid p q level) first_gap)%X.

Let v := vbar (Q2R (C k)) (Q2R (Lambda k)) (Q2R (lambda k)) (Q2R (G_0 k)) (Q2R (R_0 k))
              (Q2R (gamma k)).

Lemma barrier_sound : 1 <= Q2R (Lambda k) -> 2 < Q2R (lambda k) -> 0 <= Q2R (R_0 k) ->
  gap_passes = true -> area_passes = true ->
  (forall s, 0 <= s <= 1 -> v s < Q2R (E_plus k)) /\
  (exists area, is_RInt (fun s => sqrt (Q2R (E_plus k) - v s)) 0 1 area /\
                area > 2 * Q2R (G_0 k) / 3).
Proof.
  intros HLambda Hlambda HR positive large. set (f s := Q2R (E_plus k) - v s).
  assert (Ep : val p = 2 * Q2R (Lambda k) - 1) by (unfold p; now autorewrite with val).
  assert (Eq : val q = Q2R (lambda k) - 1) by (unfold q; now autorewrite with val).
  assert (EK : val K = Q2R (R_0 k) / (Q2R (lambda k) - 2)) by (unfold K; now autorewrite with val).
  assert (Hp : 1 <= val p) by lra. assert (Hq : 1 <= val q) by lra.
  assert (Hf : forall s, 0 <= s -> continuous f s).
  { intros s Hs. apply continuity_pt_filterlim. unfold f, v, vbar. rewrite <- Ep, <- Eq.
    pose proof (continuous_power _ s Hp Hs) as Cp. apply continuity_pt_filterlim in Cp.
    pose proof (continuous_power _ s Hq Hs) as Cq. apply continuity_pt_filterlim in Cq.
    repeat first [assumption | apply continuity_pt_id | now apply continuity_pt_const
                 | apply continuity_pt_minus | apply continuity_pt_plus
                 | apply continuity_pt_mult]. }
  assert (start : bounds p q f 1 first_gap).
  { unfold bounds, gap_value, f, v, vbar. cbn [first_gap constant linear loss gain].
    pose proof (round_down_below (of_Q (E_plus k) - CG)) as rounded. revert rounded.
    unfold CG. autorewrite with val. rewrite Ep, Eq, EK. intros rounded.
    split; [lra |]. split; [apply Rle_mult_inv_pos; lra |]. split; [apply pow2_ge_0 |].
    intros s _. rewrite Rmult_1_l. lra. }
  destruct (all_cells p q Hp Hq f Hf _ (grid_sound p q Hp Hq level) _ _ start positive)
    as [gap area].
  split.
  - intros s Hs. specialize (gap s Hs). rewrite Rmult_1_l in gap. unfold f in gap. lra.
  - exists (RInt (fun s => sqrt (f s)) 0 1). split.
    + apply (RInt_correct (fun s => sqrt (f s))), (root_integrable f Hf); lra.
    + unfold area_passes in large. autorewrite with val in large.
      replace (Q2R 3) with 3 in large by lra. lra.
Qed.

End Lemma_5_7.
