(** Broken lines below a function, and the two changes of grid: a new window, and a doubled step.
    Positions are in units of the grid's step. *)

From Coq Require Import Reals Lra Lia List Uint63.
From Abp Require Import Lower.Tent Lower.FixedPoint.
Import ListNotations.
Local Open Scope R_scope.

Definition node (l : list int) (i : nat) : R := value (nth i l 0%uint63).

(** The broken line through the values l, at the nodes x, x + 1, ..., lies below G. *)
Definition below (G : R -> R) (x : R) (l : list int) : Prop :=
  forall i, (S i < length l)%nat -> chord G (x + INR i) (node l i) (node l (S i)).

Lemma node_nonnegative l i : 0 <= node l i.
Proof. apply value_nonnegative. Qed.

Lemma node_nil i : node [] i = 0.
Proof. now destruct i. Qed.

Lemma node_skipn k l i : node (skipn k l) i = node l (k + i).
Proof.
  revert l. induction k as [| k IH]; intros [| a l]; try easy; [| apply IH].
  simpl skipn. now rewrite !node_nil.
Qed.

Lemma node_map f l i : (i < length l)%nat -> node (map f l) i = value (f (nth i l 0%uint63)).
Proof.
  intros Hi. unfold node.
  now rewrite (nth_indep _ _ (f 0%uint63)), map_nth by now rewrite map_length.
Qed.

Lemma chord_ends G x a b : chord G x a b -> a <= G x /\ b <= G (x + 1).
Proof.
  intros Hchord. pose proof (Hchord 0) as Hleft. rewrite Rplus_0_r in Hleft.
  specialize (Hchord 1). lra.
Qed.

Lemma below_weaken G G' x l : below G x l -> (forall y, G y <= G' y) -> below G' x l.
Proof. intros Hbelow HG i Hi u Hu. eapply Rle_trans; [now apply Hbelow | apply HG]. Qed.

(** Applies f to l, to its tail, and so on, at most n times. It stops where f gives nothing. *)
Fixpoint slide (f : list int -> option int) (n : nat) (l : list int) : list int :=
  match n with
  | O => []
  | S n => match f l with Some v => v :: slide f n (tl l) | None => [] end
  end.

Lemma slide_spec f n l i : (i < length (slide f n l))%nat ->
  (i < n)%nat /\ f (skipn i l) = Some (nth i (slide f n l) 0%uint63).
Proof.
  revert l i. induction n as [| n IH]; intros l i; simpl; [lia |].
  destruct (f l) eqn:Hf; simpl; [| lia]. destruct i as [| i]; intros Hi; [split; [lia | easy] |].
  destruct (IH (tl l) i) as [Hn <-]; [lia |]. split; [lia |].
  destruct l; simpl; now rewrite ?skipn_nil.
Qed.

(** * A new window *)

(** The first n values of l, continued by zeros. *)
Fixpoint take (n : nat) (l : list int) : list int :=
  match n with O => [] | S n => hd 0%uint63 l :: take n (tl l) end.

(** Moves a line that starts at the node [first] to the n nodes from [first']. On the left it is
    continued by its first value. On the right it drops to 0 within its last cell. *)
Definition window (first : Z) (l : list int) (first' : Z) (n : nat) : list int :=
  let kept := removelast l in
  let padding := repeat (nth 0 kept 0%uint63) (Z.to_nat (first - first')) in
  take n (padding ++ skipn (Z.to_nat (first' - first)) kept).

Lemma take_length n l : length (take n l) = n.
Proof. revert l. induction n; simpl; auto. Qed.

Lemma node_take n l i : (i < n)%nat -> node (take n l) i = node l i.
Proof.
  revert l i. induction n as [| n IH]; intros l [| i] Hi; try lia; [now destruct l |].
  transitivity (node (tl l) i); [apply IH; lia |]. destruct l; [apply node_nil | easy].
Qed.

Lemma node_padded a k l i :
  node (repeat a k ++ l) i = if (i <? k)%nat then value a else node l (i - k).
Proof.
  revert i. induction k as [| k IH]; intros [| i]; try easy. apply IH.
Qed.

Lemma node_removelast l i : node (removelast l) i = if (S i <? length l)%nat then node l i else 0.
Proof.
  revert i. induction l as [| a [| b l] IH]; intros i; [apply node_nil .. |].
  destruct i as [| i]; [easy | apply IH].
Qed.

Lemma node_window first l first' n i : (i < n)%nat ->
  node (window first l first' n) i = node (removelast l) (Z.to_nat (first' + Z.of_nat i - first)).
Proof.
  intros Hi. unfold window. rewrite node_take, node_padded, node_skipn by assumption.
  destruct (Nat.ltb_spec i (Z.to_nat (first - first'))); unfold node; do 2 f_equal; lia.
Qed.

Theorem window_below G first l first' n :
  (forall y, 0 <= G y) -> (forall y z, y <= z -> G z <= G y) ->
  below G (IZR first) l -> below G (IZR first') (window first l first' n).
Proof.
  intros Hpos Hdecreasing Hbelow i Hi u Hu. unfold window in Hi. rewrite take_length in Hi.
  rewrite !node_window, !node_removelast, INR_IZR_INZ, <- plus_IZR by lia.
  set (k := (first' + Z.of_nat i)%Z). specialize (Hpos (IZR k + u)).
  replace (first' + Z.of_nat (S i))%Z with (k + 1)%Z by lia.
  destruct (Z_lt_le_dec k first) as [Hleft | Hright].
  - replace (Z.to_nat (k - first)) with O by lia. replace (Z.to_nat (k + 1 - first)) with O by lia.
    destruct (Nat.ltb_spec 1 (length l)) as [Hlong |]; [| lra].
    destruct (chord_ends _ _ _ _ (Hbelow O Hlong)) as [Hfirst _]. simpl INR in Hfirst.
    assert (IZR k + 1 <= IZR first) by (rewrite <- plus_IZR; apply IZR_le; lia).
    specialize (Hdecreasing (IZR k + u) (IZR first + 0)). lra.
  - set (j := Z.to_nat (k - first)). replace (Z.to_nat (k + 1 - first)) with (S j) by lia.
    destruct (Nat.ltb_spec (S j) (length l)) as [Hinside |].
    + specialize (Hbelow j Hinside u Hu). rewrite INR_IZR_INZ, <- plus_IZR in Hbelow.
      replace (first + Z.of_nat j)%Z with k in Hbelow by lia.
      pose proof (node_nonnegative l (S j)). destruct (S (S j) <? length l)%nat; nra.
    + destruct (Nat.ltb_spec (S (S j)) (length l)); [lia | lra].
Qed.

(** * A doubled step *)

(** Keeps every other node. Each is lowered until the next chord clears the dropped node. *)
Fixpoint coarsen (l : list int) : list int :=
  match l with
  | a :: b :: (c :: _) as rest =>
      if (c <=? b + b)%uint63 then smaller a (b + b - c) :: coarsen rest else []
  | _ => []
  end.

Lemma coarsen_spec i : forall l, (i < length (coarsen l))%nat ->
  (S (S (i + i)) < length l)%nat /\ node (coarsen l) i <= node l (i + i) /\
  node (coarsen l) i + node l (S (S (i + i))) <= 2 * node l (S (i + i)).
Proof.
  induction i as [| i IH]; intros [| a [| b [| c l]]]; try (simpl; lia).
  all: change (coarsen (a :: b :: c :: l))
    with (if (c <=? b + b)%uint63 then smaller a (b + b - c) :: coarsen (c :: l) else []).
  all: destruct (c <=? b + b)%uint63 eqn:Hfits; [intros Hi | simpl; lia].
  - split; [simpl; lia |]. unfold node. simpl nth. pose proof (value_add b b).
    pose proof (value_smaller a (b + b - c)) as Hsmaller.
    rewrite value_sub in Hsmaller; lra || easy.
  - rewrite Nat.add_succ_r.
    destruct (IH (c :: l)) as [Hlength Hvalues]; [now apply Nat.succ_lt_mono |].
    split; [simpl in *; lia | exact Hvalues].
Qed.

Theorem coarsen_below G x l : below G (2 * x) l -> below (fun y => G (2 * y)) x (coarsen l).
Proof.
  intros Hbelow i Hi u Hu.
  destruct (coarsen_spec i l) as (Hlength & Hleft & Hmiddle); [lia |].
  destruct (coarsen_spec (S i) l Hi) as (_ & Hright & _).
  replace (S i + S i)%nat with (S (S (i + i))) in Hright by lia.
  destruct (Rle_dec u (1 / 2)).
  - replace (2 * (x + INR i + u)) with (2 * x + INR (i + i) + 2 * u) by (rewrite plus_INR; ring).
    eapply Rle_trans; [| apply Hbelow; [lia | lra]]. nra.
  - replace (2 * (x + INR i + u)) with (2 * x + INR (S (i + i)) + (2 * u - 1))
      by (rewrite S_INR, plus_INR; ring).
    eapply Rle_trans; [| apply Hbelow; [lia | lra]]. nra.
Qed.
