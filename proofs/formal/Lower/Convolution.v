(** From a broken line below G to a broken line below G's convolution with a Gaussian.

    Convolving the node values would give a bound at the nodes only. To get one between the nodes
    too, each value is first lowered by half of its second difference, where that is positive.
    A constant, the lift, is added to keep the lowered values from being negative. It is
    subtracted again after the convolution. *)

From Coq Require Import QArith Reals Lra Lia List Uint63.
From Abp Require Import Statement Analysis.LineIntegral Analysis.Gaussian.
From Abp Require Import Lower.Tent Lower.FixedPoint Lower.BrokenLine Lower.Kernel.
Import ListNotations.
Local Open Scope R_scope.

(** * Lowering the values *)

(** Any lift is sound. This one is just large enough for [lower_bend] to succeed at every node. *)
Fixpoint least_lift (l : list int) (lift : int) : int :=
  match l with
  | a :: (b :: c :: _) as rest =>
      least_lift rest (if a + c <=? 4 * b + 2 * lift then lift else (a + c - 4 * b) / 2 + 1)%uint63
  | _ => lift
  end.

(** The new value of the second node of l. *)
Definition lower_bend (lift : int) (l : list int) : option int :=
  match l with
  | a :: b :: c :: _ =>
      let s := (4 * b + 2 * lift)%uint63 in
      if ((a <=? s) && (c <=? s - a))%uint63 then Some (smaller (b + lift) ((s - a - c) / 2))
      else None
  | _ => None
  end.

Definition lower_bends (lift : int) (l : list int) : list int :=
  slide (lower_bend lift) (length l - 2) l.

Lemma lower_bend_spec lift l v : lower_bend lift l = Some v ->
  value v <= node l 1 + value lift /\
  value v <= node l 1 + value lift - (node l 0 - 2 * node l 1 + node l 2) / 2.
Proof.
  destruct l as [| a [| b [| c l]]]; try easy. unfold lower_bend, node. cbn [nth].
  pose proof (value_add (4 * b) (2 * lift)). set (s := (4 * b + 2 * lift)%uint63) in *.
  destruct (a <=? s)%uint63 eqn:Ha, (c <=? s - a)%uint63 eqn:Hc; try easy. intros [= <-].
  pose proof (value_smaller (b + lift) ((s - a - c) / 2)). pose proof (value_add b lift).
  pose proof (value_div (s - a - c) 2) as Hhalf. rewrite !value_sub in Hhalf by assumption.
  pose proof (value_mul 4 b). pose proof (value_mul 2 lift).
  literal 2%uint63. literal 4%uint63. lra.
Qed.

(** The mixture exceeds the line through d0, d1, d2 by at most the second difference times
    min (theta u, (1 - theta) (1 - u)). That is at most half of the middle node's weight. *)
Lemma mixed_chord G x lift d0 d1 d2 c0 c1 c2 theta u :
  chord G x d0 d1 -> chord G (x + 1) d1 d2 -> 0 <= theta <= 1 -> 0 <= u <= 1 ->
  c0 <= d0 + lift -> c1 <= d1 + lift -> c2 <= d2 + lift ->
  c1 <= d1 + lift - (d0 - 2 * d1 + d2) / 2 ->
  (1 - u) * ((1 - theta) * c0 + theta * c1) + u * ((1 - theta) * c1 + theta * c2)
  <= G (x + (theta + u)) + lift.
Proof.
  intros Hleft Hright Htheta Hu H0 H1 H2 Hbend.
  assert (0 <= (1 - u) * (1 - theta) * (d0 + lift - c0)) by (apply Rmult_le_pos; nra).
  assert (0 <= u * theta * (d2 + lift - c2)) by (apply Rmult_le_pos; nra).
  assert (Hpaid : forall k, 0 <= 2 * k <= (1 - u) * theta + u * (1 - theta) ->
            k * (d0 - 2 * d1 + d2) <= ((1 - u) * theta + u * (1 - theta)) * (d1 + lift - c1)).
  { generalize ((1 - u) * theta + u * (1 - theta)). clear - H1 Hbend. intros weight k Hk. nra. }
  destruct (Rle_dec (theta + u) 1) as [Hsum | Hsum].
  - assert (0 <= (theta + u) * (1 - theta - u)) by (apply Rmult_le_pos; lra).
    pose proof (pow2_ge_0 (theta - u)). assert (0 <= theta * u) by (apply Rmult_le_pos; lra).
    specialize (Hpaid (theta * u)). specialize (Hleft (theta + u)). lra.
  - assert (0 <= (2 - theta - u) * (theta + u - 1)) by (apply Rmult_le_pos; lra).
    assert (0 <= (1 - theta) * (1 - u)) by (apply Rmult_le_pos; lra).
    pose proof (pow2_ge_0 (theta - u)). specialize (Hpaid ((1 - theta) * (1 - u))).
    replace (x + (theta + u)) with (x + 1 + (theta + u - 1)) by ring.
    specialize (Hright (theta + u - 1)). lra.
Qed.

Lemma lower_bends_chord G x l lift theta i :
  let c := node (lower_bends lift l) in
  below G x l -> 0 <= theta <= 1 -> (S (S i) < length (lower_bends lift l))%nat ->
  chord (fun y => G (y + theta) + value lift) (x + INR (S i))
        ((1 - theta) * c i + theta * c (S i)) ((1 - theta) * c (S i) + theta * c (S (S i))).
Proof.
  intros c Hbelow Htheta Hi u Hu.
  assert (Hc : forall k, (k <= S (S i))%nat -> c k <= node l (S k) + value lift /\
            c k <= node l (S k) + value lift
                   - (node l k - 2 * node l (S k) + node l (S (S k))) / 2).
  { intros k Hk. destruct (slide_spec _ _ _ k (Nat.le_lt_trans _ _ _ Hk Hi)) as [_ Hbend].
    apply lower_bend_spec in Hbend. rewrite !node_skipn, !(Nat.add_comm k) in Hbend. exact Hbend. }
  destruct (slide_spec _ _ _ _ Hi) as [Hlength _].
  replace (x + INR (S i) + u + theta) with (x + INR (S i) + (theta + u)) by ring.
  apply (mixed_chord G _ _ (node l (S i)) (node l (S (S i))) (node l (S (S (S i)))));
    try assumption; try (apply Hc; lia); [apply Hbelow; lia |].
  rewrite Rplus_assoc, <- S_INR. apply Hbelow. lia.
Qed.

(** * Sums of products *)

Fixpoint dot (w l : list int) (sum : int) : int :=
  match w, l with
  | x :: w, y :: l => dot w l (sum + x * y)
  | _, _ => sum
  end.

Lemma dot_le w : forall l sum,
  value (dot w l sum) <= value sum + total (length w) (fun i => node w i * node l i).
Proof.
  induction w as [| x w IH]; intros l sum; [simpl; lra |]. destruct l as [| y l].
  - rewrite (total_combine _ 0 0 INR INR) by (intros; rewrite node_nil; ring). simpl dot. lra.
  - cbn [length dot]. rewrite total_shift. specialize (IH l (sum + x * y)%uint63).
    pose proof (value_add sum (x * y)). pose proof (value_mul x y).
    unfold node in *. cbn [nth]. lra.
Qed.

(** Nearly all of the checker's time goes into [dot]. Coq's virtual machine runs it three times
    as fast with the weights in blocks of eight. *)
Inductive blocks := Rest (w : list int) | Block (w1 w2 w3 w4 w5 w6 w7 w8 : int) (more : blocks).

Fixpoint to_blocks (w : list int) : blocks :=
  match w with
  | w1 :: w2 :: w3 :: w4 :: w5 :: w6 :: w7 :: w8 :: w => Block w1 w2 w3 w4 w5 w6 w7 w8 (to_blocks w)
  | _ => Rest w
  end.

Fixpoint block_dot (w : blocks) (l : list int) (sum : int) : int :=
  match w with
  | Rest w => dot w l sum
  | Block w1 w2 w3 w4 w5 w6 w7 w8 w =>
      match l with
      | y1 :: y2 :: y3 :: y4 :: y5 :: y6 :: y7 :: y8 :: l =>
          block_dot w l (sum + w1 * y1 + w2 * y2 + w3 * y3 + w4 * y4
                             + w5 * y5 + w6 * y6 + w7 * y7 + w8 * y8)
      | _ => dot [w1; w2; w3; w4; w5; w6; w7; w8] l sum
      end
  end.

Lemma block_dot_eq w l sum : block_dot (to_blocks w) l sum = dot w l sum.
Proof.
  revert l sum. induction w as [w IH] using (induction_ltof1 _ (@length int)). intros l sum.
  do 8 (destruct w as [| ? w]; [reflexivity |]). do 8 (destruct l as [| ? l]; [reflexivity |]).
  cbn [to_blocks block_dot dot]. apply IH. unfold ltof. cbn [length]. lia.
Qed.

(** * The convolution *)

(** The weights as multiples of 2^-34, so that sums of products with node values fit in 63 bits. *)
Definition short_kernel (t : Q) (reach : nat) : list int :=
  map (fun w => w / 0x20000000)%uint63 (kernel t reach).

Lemma short_kernel_le t reach i : 0 < Q2R t -> (i < length (short_kernel t reach))%nat ->
  node (short_kernel t reach) i / 2 ^ 34 <= tent (/ Q2R t) (INR i - INR reach).
Proof.
  unfold short_kernel. rewrite map_length. intros Ht Hi. rewrite node_map by assumption.
  pose proof (kernel_le t reach i Ht).
  pose proof (value_div (nth i (kernel t reach) 0%uint63) 0x20000000).
  unfold node in *. literal 0x20000000%uint63. lra.
Qed.

(** The output ends where it would become negative. *)
Definition convolve_at (w : blocks) (lift : int) (l : list int) : option int :=
  let lifted := (block_dot w (tl l) 0 / 0x400000000)%uint63 in
  if (lift <=? lifted)%uint63 then Some (lifted - lift)%uint63 else None.

Lemma convolve_at_le w lift l k v : convolve_at (to_blocks w) lift (skipn k l) = Some v ->
  2 ^ 34 * (value v + value lift) <= total (length w) (fun i => node w i * node l (k + S i)).
Proof.
  unfold convolve_at. rewrite block_dot_eq. pose proof (dot_le w (tl (skipn k l)) 0) as Hdot.
  set (sum := dot _ _ _) in *. destruct (_ <=? _)%uint63 eqn:Hfits; [intros [= <-] | easy].
  rewrite value_sub by assumption. pose proof (value_div sum 0x400000000).
  rewrite (total_combine _ 1 0 (fun i => node w i * node l (k + S i)) INR) in Hdot.
  - literal 0x400000000%uint63. literal 0%uint63. lra.
  - intros i. change (tl ?l) with (skipn 1 l). rewrite !node_skipn. simpl. ring.
Qed.

(** The output lacks [reach + 2] nodes at each end of l. *)
Definition convolve (t : Q) (reach : nat) (l : list int) : list int :=
  let w := short_kernel t reach in
  let lift := least_lift l 0 in
  let lowered := lower_bends lift l in
  slide (convolve_at (to_blocks w) lift) (length lowered - length w - 1) lowered.

Theorem convolve_below G G' t reach x l : 0 < Q2R t -> (forall y, 0 <= G y) ->
  (forall y, integral (fun s => G (y + s) * gaussian (/ Q2R t) s) (G' y)) ->
  below G x l -> below G' (x + INR reach + 2) (convolve t reach l).
Proof.
  intros Ht Hpos Hintegral Hbelow k Hk theta Htheta.
  destruct (slide_spec _ _ _ k (Nat.lt_succ_l _ _ Hk)) as [_ Hleft].
  destruct (slide_spec _ _ _ (S k) Hk) as [Hlength Hright].
  apply convolve_at_le in Hleft, Hright. fold (convolve t reach l) in Hleft, Hright.
  set (w := short_kernel t reach) in *. set (lift := least_lift l 0) in *.
  set (c := node (lower_bends lift l)) in *. set (y := x + INR reach + 2 + INR k + theta).
  pose proof (Rinv_0_lt_compat _ Ht) as Hvariance.
  set (mixed i := (1 - theta) * c (k + i)%nat + theta * c (S (k + i))).
  enough (Hsum : total (length w) (fun i => node w i / 2 ^ 34 * mixed (S i)) <= G' y + value lift).
  { rewrite (total_combine _ ((1 - theta) / 2 ^ 34) (theta / 2 ^ 34)
               (fun i => node w i * c (k + S i)%nat)
               (fun i => node w i * c (S k + S i)%nat)) in Hsum
      by (intros; unfold mixed; cbn [Nat.add]; lra).
    apply (Rmult_le_compat_l (1 - theta)) in Hleft; [| lra].
    apply (Rmult_le_compat_l theta) in Hright; [| lra]. unfold node at 1 2. lra. }
  apply (tent_sum_le (/ Q2R t) (fun s => G (y + s) + value lift) _ (- INR reach - 1) _
                     (fun i => node w i / 2 ^ 34) mixed Hvariance).
  - pose proof (gaussian_integral _ 0 Hvariance) as Hone.
    apply (integral_equal _ _ _ _ (integral_combine 1 (value lift) _ _ _ _ (Hintegral y) Hone));
      intros; rewrite ?Rminus_0_r; ring.
  - intros s. apply Rplus_le_le_0_compat; [apply Hpos | apply value_nonnegative].
  - intros i. apply Rplus_le_le_0_compat; (apply Rmult_le_pos; [lra | apply node_nonnegative]).
  - intros i Hi u Hu. unfold mixed. rewrite Nat.add_succ_r.
    replace (y + (- INR reach - 1 + INR i + u)) with (x + INR (S (k + i)) + u + theta)
      by (unfold y; rewrite S_INR, plus_INR; ring).
    apply (lower_bends_chord G x l lift theta (k + i)); try assumption. lia.
  - intros i Hi. replace (- INR reach - 1 + INR i + 1) with (INR i - INR reach) by ring.
    now apply short_kernel_le.
Qed.
