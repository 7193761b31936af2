(** The Gaussian integral of a broken line with integer nodes. It is a sum of the node values,
    each weighted by the integral of the tent that peaks at its node. *)

From Coq Require Import Reals Lra Lia.
From Coquelicot Require Import Coquelicot.
From Abp Require Import Statement Analysis.LineIntegral Analysis.Gaussian.
Local Open Scope R_scope.

(** The segment from (x, a) to (x + 1, b) lies below the graph of G. *)
Definition chord (G : R -> R) (x a b : R) : Prop :=
  forall u, 0 <= u <= 1 -> (1 - u) * a + u * b <= G (x + u).

(** f 0 + ... + f (n - 1) *)
Fixpoint total (n : nat) (f : nat -> R) : R :=
  match n with O => 0 | S n => total n f + f n end.

Lemma total_shift n f : total (S n) f = f O + total n (fun i => f (S i)).
Proof. induction n; simpl in *; lra. Qed.

Lemma total_combine n p q f g h : (forall i, h i = p * f i + q * g i) ->
  total n h = p * total n f + q * total n g.
Proof. intros Hh. induction n as [| n IH]; simpl; [| rewrite IH, Hh]; ring. Qed.

(** v is the variance, and j is the node. The left half at j mirrors the right half at -j. *)
Definition half_tent (v j : R) : R := RInt (fun u => (1 - u) * gaussian v (j + u)) 0 1.
Definition tent (v j : R) : R := half_tent v j + half_tent v (- j).

Lemma half_tent_integrable v j : locally_integrable (fun u => (1 - u) * gaussian v (j + u)).
Proof.
  apply continuous_integrable. intros u. apply derivable_continuous.
  unfold gaussian. now auto_derive.
Qed.

Lemma half_tent_spec v j : is_RInt (fun u => (1 - u) * gaussian v (j + u)) 0 1 (half_tent v j).
Proof. apply RInt_spec, half_tent_integrable. Qed.

Lemma half_tent_nonnegative v j : 0 < v -> 0 <= half_tent v j.
Proof.
  intros Hv. apply RInt_ge_0; [lra | apply half_tent_integrable |].
  intros u Hu. pose proof (gaussian_positive v (j + u) Hv). nra.
Qed.

Lemma chord_integral v G j a b : 0 < v -> locally_integrable (fun s => G s * gaussian v s) ->
  chord G j a b ->
  a * half_tent v j + b * half_tent v (- (j + 1)) <= RInt (fun s => G s * gaussian v s) j (j + 1).
Proof.
  intros Hv HG Hchord.
  pose proof (is_RInt_affine _ 1 j 0 1 HG) as Hcell.
  replace (1 * 0 + j) with j in Hcell by ring. replace (1 * 1 + j) with (j + 1) in Hcell by ring.
  pose proof (is_RInt_affine _ (-1) 1 1 0 (half_tent_integrable v (- (j + 1)))) as Hmirror.
  replace (-1 * 1 + 1) with 0 in Hmirror by ring. replace (-1 * 0 + 1) with 1 in Hmirror by ring.
  apply is_RInt_swap in Hmirror.
  pose proof (is_RInt_combine _ _ 0 1 a (- b) _ _ (half_tent_spec v j) Hmirror) as Hline.
  eapply Rle_trans; [| apply (is_RInt_le _ _ 0 1 _ _ Rle_0_1 Hline Hcell)].
  - unfold half_tent, opp. simpl. lra.
  - intros u Hu. replace (- (j + 1) + (-1 * u + 1)) with (- (j + u)) by ring.
    replace (1 * u + j) with (j + u) by ring. rewrite gaussian_even.
    pose proof (gaussian_positive v (j + u) Hv). specialize (Hchord u). nra.
Qed.

(** The values c 0, ..., c (n + 1) stand at the nodes j, ..., j + n + 1. The two outer nodes and
    both tails are left out of the sum, which is safe because nothing is negative. *)
Theorem tent_sum_le v G I j n (w c : nat -> R) :
  0 < v -> integral (fun s => G s * gaussian v s) I -> (forall s, 0 <= G s) ->
  (forall i, 0 <= c i) ->
  (forall i, (i <= n)%nat -> chord G (j + INR i) (c i) (c (S i))) ->
  (forall i, (i < n)%nat -> w i <= tent v (j + INR i + 1)) ->
  total n (fun i => w i * c (S i)) <= I.
Proof.
  intros Hv HI HG Hc Hchord Hw. pose proof (proj1 HI) as Hintegrable.
  assert (Hpart : forall k, (k <= n)%nat ->
            total k (fun i => w i * c (S i)) + c (S k) * half_tent v (- (j + INR k + 1))
            <= RInt (fun s => G s * gaussian v s) (j + 0) (j + INR k + 1)).
  { induction k as [| k IH]; intros Hk;
      pose proof (chord_integral v G _ _ _ Hv Hintegrable (Hchord _ Hk)) as Hcell.
    - simpl in *. pose proof (half_tent_nonnegative v (j + 0) Hv). specialize (Hc O). nra.
    - rewrite S_INR, <- Rplus_assoc in *. rewrite (RInt_split _ _ (j + INR k + 1) _ Hintegrable).
      specialize (IH ltac:(lia)). specialize (Hw k Hk). specialize (Hc (S k)).
      unfold tent in Hw. simpl total. nra. }
  eapply Rle_trans; [| apply (part_le_integral _ I (j + 0) (j + INR n + 1) HI)].
  - specialize (Hpart n (le_n n)). specialize (Hc (S n)).
    pose proof (half_tent_nonnegative v (- (j + INR n + 1)) Hv). nra.
  - intros s. specialize (HG s). pose proof (gaussian_positive v s Hv). nra.
Qed.

(** * A lower bound on the weights *)

Definition cubic (x : R) : R := 1 + x + x ^ 2 / 2 + x ^ 3 / 6.

(** [cubic x * exp (- x)] is greatest at 0. *)
Lemma cubic_le_exp x : cubic x <= exp x.
Proof.
  destruct (mean_value (fun x => cubic x * exp (- x)) (fun x => - x ^ 3 / 6 * exp (- x)) x)
    as (y & Hsign & Hmean).
  { intros y. unfold cubic. auto_derive; [easy | field]. }
  replace (cubic 0) with 1 in Hmean by (unfold cubic; field). rewrite Ropp_0, exp_0 in Hmean.
  pose proof (exp_pos (- y)). pose proof (exp_pos x).
  assert (0 <= y * x * (y * y) * exp (- y)) by (apply Rmult_le_pos; [apply Rmult_le_pos |]; nra).
  rewrite <- (Rmult_1_l (exp x)). apply Rle_div_l; [assumption |].
  unfold Rdiv. rewrite <- exp_Ropp. lra.
Qed.

Lemma gaussian_ge_cubic t j u : 0 < t ->
  sqrt (t / (2 * PI)) * exp (- (j ^ 2 * t / 2)) * cubic (- (j * t * u + t / 2 * u ^ 2))
  <= gaussian (/ t) (j + u).
Proof.
  intros Ht. pose proof PI_RGT_0. eapply Rle_trans.
  - apply Rmult_le_compat_l; [| apply cubic_le_exp].
    apply Rmult_le_pos; [apply sqrt_pos | left; apply exp_pos].
  - right. unfold gaussian. replace (t / (2 * PI)) with (/ (2 * PI * / t)) by (field; lra).
    rewrite sqrt_inv, Rmult_assoc, <- exp_plus, Rmult_comm.
    apply (f_equal (fun x => exp x / sqrt (2 * PI * / t))). field. lra.
Qed.

(** t is the inverse of the variance. *)
Theorem tent_lower_bound t j : 0 < t ->
  sqrt (t / (2 * PI)) * exp (- (j ^ 2 * t / 2))
  * (1 - t / 12 + t ^ 2 / 120 - t ^ 3 / 1344 + j ^ 2 * t ^ 2 * (1 / 12 - t / 60))
  <= tent (/ t) j.
Proof.
  intros Ht. set (peak := sqrt (t / (2 * PI)) * exp (- (j ^ 2 * t / 2))).
  set (c2 := j ^ 2 * t ^ 2 - t). set (c4 := t ^ 2 / 4 - j ^ 2 * t ^ 3 / 2).
  set (c6 := - t ^ 3 / 24).
  set (minorant u := peak * (1 - u) * (2 + c2 * u ^ 2 + c4 * u ^ 4 + c6 * u ^ 6)).
  set (primitive u := peak * (2 * u - u ^ 2 + c2 * (u ^ 3 / 3 - u ^ 4 / 4)
                              + c4 * (u ^ 5 / 5 - u ^ 6 / 6) + c6 * (u ^ 7 / 7 - u ^ 8 / 8))).
  assert (Hminorant : is_RInt minorant 0 1 (primitive 1 - primitive 0)).
  { apply (is_RInt_derive primitive); intros u _; unfold primitive, minorant.
    - auto_derive; [easy | field].
    - apply derivable_continuous. now auto_derive. }
  pose proof (is_RInt_combine _ _ 0 1 1 1 _ _ (half_tent_spec (/ t) j) (half_tent_spec (/ t) (- j)))
    as Htent.
  eapply Rle_trans;
    [| eapply Rle_trans; [apply (is_RInt_le _ _ 0 1 _ _ Rle_0_1 Hminorant Htent) |]].
  - right. unfold primitive, c2, c4, c6. field.
  - intros u Hu. rewrite !Rmult_1_l, <- Rmult_plus_distr_l.
    eapply Rle_trans;
      [| apply Rmult_le_compat_l; [lra | apply Rplus_le_compat; now apply gaussian_ge_cubic]].
    replace ((- j) ^ 2) with (j ^ 2) by ring. fold peak.
    right. unfold minorant, cubic, c2, c4, c6. field.
  - unfold tent. lra.
Qed.
