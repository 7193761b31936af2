(** Lower bounds on the weights of the Gaussian kernel, as multiples of 2^-63.
    Here t is the square of the grid's step over the Gaussian's variance. *)

From Coq Require Import QArith Qround Qreals Uint63 Reals Machin Lra Lia List.
From Abp Require Import Lower.Tent Lower.FixedPoint Lower.BrokenLine.
Import ListNotations.
Local Open Scope R_scope.

Definition pi_above : Q := 3141592653590 # 1000000000000.

Lemma pi_le : PI <= Q2R pi_above.
Proof.
  destruct (PI_2_3_7_ineq 6) as [_ Hseries].
  unfold tg_alt, PI_2_3_7_tg, Ratan_seq in Hseries. cbn [sum_f_R0 Nat.mul Nat.add] in Hseries.
  rewrite !INR_IZR_INZ in Hseries. simpl Z.of_nat in Hseries. unfold pi_above. push_Q2R. lra.
Qed.

Definition sqrt_down (q : Q) : Q := Z.sqrt (Qfloor (q * inject_Z (2 ^ 100))) # 2 ^ 50.

Lemma sqrt_down_le q a : Q2R q <= a -> Q2R (sqrt_down q) <= sqrt a.
Proof.
  intros Ha. pose proof (floor_le (q * inject_Z (2 ^ 100))) as Hfloor. pose proof (sqrt_pos a).
  unfold sqrt_down. set (n := Qfloor _) in *. rewrite Q2R_mult, Q2R_integer in Hfloor. push_Q2R.
  replace (IZR (2 ^ 100)) with (2 ^ 100) in Hfloor by now rewrite pow_IZR.
  replace (IZR (Zpos (2 ^ 50))) with (2 ^ 50) by now rewrite pow_IZR.
  destruct (Z_lt_le_dec n 0) as [Hn | Hn]; [rewrite Z.sqrt_neg by assumption; lra |].
  destruct (Z.sqrt_spec n Hn) as [Hroot _]. apply IZR_le in Hroot, Hn. rewrite mult_IZR in Hroot.
  assert (sqrt a * sqrt a = a) by (apply sqrt_sqrt; lra).
  apply Rsqr_incr_0_var; [unfold Rsqr; lra | assumption].
Qed.

(** The n weights from the node j on. Weight j is [bell * (constant + quadratic * j^2)], where
    [bell] is exp (- j^2 t / 2). From node to node, [bell] shrinks by [ratio], and [ratio] by
    [decay], which is exp (- t). *)
Fixpoint weights_from (n : nat) (constant quadratic decay j bell ratio : int) : list int :=
  match n with
  | O => []
  | S n =>
      times bell (constant + quadratic * (j * j))
      :: weights_from n constant quadratic decay (j + 1) (times bell ratio) (times ratio decay)
  end.

Lemma weights_from_length n constant quadratic decay : forall j bell ratio,
  length (weights_from n constant quadratic decay j bell ratio) = n.
Proof. induction n; simpl; auto. Qed.

Lemma weights_from_le t A B constant quadratic decay n :
  fraction constant <= A -> fraction quadratic <= B -> fraction decay <= exp (- t) ->
  forall J j bell ratio i, (i < n)%nat -> value j <= J ->
    fraction bell <= exp (- (J ^ 2 * t / 2)) -> fraction ratio <= exp (- ((2 * J + 1) * t / 2)) ->
    node (weights_from n constant quadratic decay j bell ratio) i / 2 ^ 63
    <= exp (- ((J + INR i) ^ 2 * t / 2)) * (A + B * (J + INR i) ^ 2).
Proof.
  intros HA HB Hdecay.
  induction n as [| n IH]; intros J j bell ratio [| i] Hi Hj Hbell Hratio; try lia.
  - simpl INR. rewrite Rplus_0_r. unfold node. cbn [weights_from nth].
    set (factor := (constant + quadratic * (j * j))%uint63).
    apply times_le; [assumption |].
    pose proof (value_add constant (quadratic * (j * j))) as Hsum. fold factor in Hsum.
    pose proof (value_mul quadratic (j * j)).
    assert (value (j * j) <= J ^ 2).
    { pose proof (value_mul j j). pose proof (value_nonnegative j). nra. }
    assert (fraction quadratic * value (j * j) <= B * J ^ 2).
    { apply Rmult_le_compat; assumption || apply fraction_range || apply value_nonnegative. }
    unfold fraction in *. lra.
  - replace (J + INR (S i)) with (J + 1 + INR i) by (rewrite S_INR; ring). apply IH; [lia | ..].
    + pose proof (value_add j 1). literal 1%uint63. lra.
    + eapply Rle_trans; [apply times_le; eassumption |]. rewrite <- exp_plus. right. f_equal. lra.
    + eapply Rle_trans; [apply times_le; eassumption |]. rewrite <- exp_plus. right. f_equal. lra.
Qed.

(** The weights at the nodes 0, ..., n - 1. The bound on them is only useful for small t. *)
Definition half_kernel (t : Q) (n : nat) : list int :=
  if Qle_bool t 1 then
    let peak := sqrt_down (t / (2 * pi_above)) in
    let constant := round_down (peak * (1 - t * ((1 # 12) - t * ((1 # 120) - t * (1 # 1344))))) in
    let quadratic := round_down (peak * (t * t * ((1 # 12) - t * (1 # 60)))) in
    let ratio := exp_down 0 (t * (-1 # 2)) in
    weights_from n constant quadratic (times ratio ratio) 0 max_int ratio
  else [].

Lemma half_kernel_le t n i : 0 < Q2R t ->
  node (half_kernel t n) i / 2 ^ 63 <= tent (/ Q2R t) (INR i).
Proof.
  intros Ht. destruct (le_lt_dec (length (half_kernel t n)) i) as [Houtside | Hi].
  { unfold node, tent. rewrite nth_overflow by assumption. literal 0%uint63.
    pose proof (fun j => half_tent_nonnegative _ j (Rinv_0_lt_compat _ Ht)) as Hhalf.
    pose proof (Hhalf (INR i)). pose proof (Hhalf (- INR i)). lra. }
  unfold half_kernel in *. destruct (Qle_bool t 1) eqn:Hsmall; [| easy].
  rewrite weights_from_length in Hi. apply Qle_bool_iff, Qle_Rle in Hsmall.
  rewrite RMicromega.Q2R_1 in Hsmall. set (T := Q2R t) in *. set (peak := sqrt (T / (2 * PI))).
  assert (Hpeak : forall q, 0 <= Q2R q ->
            fraction (round_down (sqrt_down (t / (2 * pi_above)) * q)) <= peak * Q2R q).
  { intros q Hq. apply round_down_le; [apply Rmult_le_pos; [apply sqrt_pos | assumption] |].
    rewrite Q2R_mult. apply Rmult_le_compat_r, sqrt_down_le; [assumption |].
    pose proof pi_le. pose proof PI_RGT_0. rewrite Q2R_quotient; push_Q2R; [| lra].
    apply Rmult_le_compat_l, Rinv_le_contravar; fold T; lra. }
  pose proof (exp_down_le 0 (t * (-1 # 2))) as Hratio.
  eapply Rle_trans; [eapply (weights_from_le T) with (J := 0) |].
  - apply Hpeak. push_Q2R. fold T.
    assert (0 <= T * T * (1 / 120 - T / 1344)) by (apply Rmult_le_pos; nra). lra.
  - apply Hpeak. push_Q2R. fold T. apply Rmult_le_pos; nra.
  - eapply Rle_trans; [apply times_le; exact Hratio |].
    rewrite <- exp_plus. right. f_equal. push_Q2R. fold T. lra.
  - exact Hi.
  - now right.
  - replace (- (0 ^ 2 * T / 2)) with 0 by lra. rewrite exp_0. apply fraction_range.
  - eapply Rle_trans; [exact Hratio |]. right. f_equal. push_Q2R. fold T. lra.
  - eapply Rle_trans; [| now apply tent_lower_bound].
    rewrite Rplus_0_l. push_Q2R. fold T peak. right. field.
Qed.

(** The weights at the nodes - reach, ..., reach. *)
Definition kernel (t : Q) (reach : nat) : list int :=
  let half := half_kernel t (S reach) in rev_append (take reach (tl half)) half.

Theorem kernel_le t reach i : 0 < Q2R t ->
  node (kernel t reach) i / 2 ^ 63 <= tent (/ Q2R t) (INR i - INR reach).
Proof.
  intros Ht. unfold kernel, node. rewrite rev_append_rev.
  destruct (le_lt_dec reach i) as [Hright | Hleft].
  - rewrite app_nth2; rewrite rev_length, take_length; [| assumption].
    rewrite <- minus_INR by assumption. now apply half_kernel_le.
  - rewrite app_nth1, rev_nth by now rewrite ?rev_length, take_length. rewrite take_length.
    change (value (nth ?k ?l _)) with (node l k). rewrite node_take by lia.
    change (tl ?l) with (skipn 1 l). rewrite node_skipn.
    replace (1 + (reach - S i))%nat with (reach - i)%nat by lia.
    eapply Rle_trans; [now apply half_kernel_le |]. rewrite minus_INR by lia.
    unfold tent. rewrite !Ropp_minus_distr. lra.
Qed.
