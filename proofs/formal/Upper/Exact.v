(** Exact rational arithmetic on machine words, and what each operation means on the reals. *)

From Coq Require Import ZArith QArith Qreals Reals Lra Lia.
From Bignums Require Import BigQ.
Local Open Scope R_scope.

Definition exact := bigQ.
Definition of_Q : Q -> exact := BigQ.of_Q.
Definition val (x : exact) : R := Q2R (BigQ.to_Q x).

Definition zero := of_Q 0.
Definition one := of_Q 1.
Definition two := of_Q 2.
Definition half := of_Q (1 # 2).

(** Adds over the least common denominator. The library's two sums are much slower here: one lets
    the denominators grow, and the other takes a long gcd with the numerator. *)
Definition add (x y : exact) : exact :=
  match x, y with
  | BigQ.Qq a b, BigQ.Qq c d =>
      if (b =? d)%bigN then BigQ.Qq (a + c) b
      else if ((b =? 0) || (d =? 0))%bigN then BigQ.add x y
      else
        let common := BigN.gcd b d in
        let b' := (b / common)%bigN in
        let d' := (d / common)%bigN in
        BigQ.Qq (a * BigZ.Pos d' + c * BigZ.Pos b') (b * d')
  | _, _ => BigQ.add x y
  end.

Definition opp : exact -> exact := BigQ.opp.
Definition mul : exact -> exact -> exact := BigQ.mul.
Definition inv : exact -> exact := BigQ.inv.

Definition less (x y : exact) : bool := match BigQ.compare x y with Lt => true | _ => false end.
Definition at_most (x y : exact) : bool := negb (less y x).
Definition equal (x y : exact) : bool := at_most x y && at_most y x.
Definition max (x y : exact) : exact := if less x y then y else x.
Definition min (x y : exact) : exact := if less x y then x else y.

Fixpoint raise (x : exact) (n : nat) : exact :=
  match n with O => one | S m => mul x (raise x m) end.

Declare Scope exact_scope.
Delimit Scope exact_scope with X.
Bind Scope exact_scope with exact.
Notation "x + y" := (add x y) : exact_scope.
Notation "- x" := (opp x) : exact_scope.
Notation "x - y" := (add x (opp y)) : exact_scope.
Notation "x * y" := (mul x y) : exact_scope.
Notation "x / y" := (mul x (inv y)) : exact_scope.
Notation "x ^ n" := (raise x n) : exact_scope.
Notation "x <? y" := (less x y) (at level 70) : exact_scope.
Notation "x <=? y" := (at_most x y) (at level 70) : exact_scope.
Notation "x =? y" := (equal x y) (at level 70) : exact_scope.

Lemma val_of_Q q : val (of_Q q) = Q2R q.
Proof. apply Qeq_eqR, BigQ.spec_of_Q. Qed.

Lemma val_zero : val zero = 0.
Proof. unfold zero. rewrite val_of_Q. lra. Qed.

Lemma val_one : val one = 1.
Proof. unfold one. rewrite val_of_Q. lra. Qed.

Lemma val_two : val two = 2.
Proof. unfold two. rewrite val_of_Q. lra. Qed.

Lemma val_half : val half = / 2.
Proof. unfold half. rewrite val_of_Q. lra. Qed.

Lemma val_integer n : val (BigQ.Qz n) = IZR (BigZ.to_Z n).
Proof. unfold val, Q2R. cbn [BigQ.to_Q Qnum Qden]. field. Qed.

(** A zero denominator gives 0 on both sides. *)
Lemma val_fraction n d : val (BigQ.Qq n d) = IZR (BigZ.to_Z n) / IZR (BigN.to_Z d).
Proof.
  unfold val, BigQ.to_Q. rewrite BigN.spec_eqb, BigN.spec_0.
  destruct (Z.eqb_spec (BigN.to_Z d) 0) as [-> | nonzero].
  - unfold Rdiv. rewrite Rinv_0. lra.
  - pose proof (BigN.spec_pos d). unfold Q2R. cbn [Qnum Qden].
    rewrite Z2Pos.id by lia. reflexivity.
Qed.

Lemma val_add x y : val (x + y) = val x + val y.
Proof.
  assert (library : val (BigQ.add x y) = val x + val y).
  { unfold val. rewrite <- Q2R_plus. apply Qeq_eqR, BigQ.spec_add. }
  destruct x as [| a b], y as [| c d]; try exact library.
  unfold add. rewrite !BigN.spec_eqb. change (BigN.to_Z 0) with 0%Z.
  destruct (Z.eqb_spec (BigN.to_Z b) (BigN.to_Z d)) as [same | _].
  { rewrite !val_fraction, BigZ.spec_add, plus_IZR, same. lra. }
  destruct (Z.eqb_spec (BigN.to_Z b) 0) as [| Hb]; [exact library |].
  destruct (Z.eqb_spec (BigN.to_Z d) 0) as [| Hd]; [exact library |].
  cbn [orb]. rewrite !val_fraction, BigZ.spec_add, !BigZ.spec_mul. cbn [BigZ.to_Z].
  rewrite BigN.spec_mul, !BigN.spec_div, BigN.spec_gcd.
  destruct (Z.gcd_divide_l (BigN.to_Z b) (BigN.to_Z d)) as [b' Eb].
  destruct (Z.gcd_divide_r (BigN.to_Z b) (BigN.to_Z d)) as [d' Ed].
  revert Eb Ed. generalize (Z.gcd (BigN.to_Z b) (BigN.to_Z d)). intros common Eb Ed.
  rewrite Eb, Ed in *. rewrite !Z.div_mul, plus_IZR, !mult_IZR by lia.
  field. repeat split; apply not_0_IZR; lia.
Qed.

Lemma val_opp x : val (- x) = - val x.
Proof. unfold val. rewrite <- Q2R_opp. apply Qeq_eqR, BigQ.spec_opp. Qed.

Lemma val_mul x y : val (x * y) = val x * val y.
Proof. unfold val. rewrite <- Q2R_mult. apply Qeq_eqR, BigQ.spec_mul. Qed.

Lemma val_inv x : val (inv x) = / val x.
Proof.
  unfold val, inv. rewrite (Qeq_eqR _ _ (BigQ.spec_inv x)).
  destruct (Qeq_dec (BigQ.to_Q x) 0) as [E | E]; [| now apply Q2R_inv].
  rewrite E. replace (Q2R 0) with 0 by lra. rewrite Rinv_0. change (/ 0)%Q with 0%Q. lra.
Qed.

Lemma val_raise x n : val (x ^ n) = val x ^ n.
Proof. induction n as [| n IH]; cbn [raise pow]; [apply val_one | now rewrite val_mul, IH]. Qed.

Lemma less_iff x y : (x <? y)%X = true <-> val x < val y.
Proof.
  unfold less, val. rewrite BigQ.spec_compare. split.
  - intros H. apply Qlt_Rlt, Qlt_alt. now destruct Qcompare.
  - intros H. apply Rlt_Qlt in H. now rewrite (proj1 (Qlt_alt _ _) H).
Qed.

Lemma at_most_iff x y : (x <=? y)%X = true <-> val x <= val y.
Proof.
  unfold at_most. rewrite Bool.negb_true_iff, <- Bool.not_true_iff_false, less_iff. lra.
Qed.

Lemma equal_iff x y : (x =? y)%X = true <-> val x = val y.
Proof. unfold equal. rewrite Bool.andb_true_iff, !at_most_iff. lra. Qed.

Lemma val_max x y : val (max x y) = Rmax (val x) (val y).
Proof.
  unfold max, Rmax. destruct (Bool.iff_reflect _ _ (iff_sym (less_iff x y))), Rle_dec; lra.
Qed.

Lemma val_min x y : val (min x y) = Rmin (val x) (val y).
Proof.
  unfold min, Rmin. destruct (Bool.iff_reflect _ _ (iff_sym (less_iff x y))), Rle_dec; lra.
Qed.

(** [autorewrite with val] turns a computation, or a passed test, into a fact about reals. *)
#[export] Hint Rewrite val_add val_opp val_mul val_inv val_raise val_max val_min val_of_Q
  val_zero val_one val_two val_half less_iff at_most_iff equal_iff Bool.andb_true_iff : val.

(** * Rounding to 64 binary places *)

Definition floor (x : exact) : bigZ :=
  match x with BigQ.Qz n => n | BigQ.Qq n d => (n / BigZ.Pos d)%bigZ end.

Definition resolution := of_Q (2 ^ 64).
Definition last_place := inv resolution.

Definition round_down (x : exact) : exact := BigQ.Qz (floor (x * resolution)) * last_place.
Definition round_up (x : exact) : exact := - round_down (- x).
Definition sqrt_down (x : exact) : exact :=
  BigQ.Qz (BigZ.sqrt (floor (x * resolution * resolution))) * last_place.

Lemma floor_bounds x : IZR (BigZ.to_Z (floor x)) <= val x < IZR (BigZ.to_Z (floor x)) + 1.
Proof.
  destruct x as [n | n d]; cbn [floor]; [rewrite val_integer; lra |].
  rewrite val_fraction, BigZ.spec_div. cbn [BigZ.to_Z].
  generalize (BigZ.to_Z n) (BigN.to_Z d) (BigN.spec_pos d). clear. intros n d Hd.
  destruct (Z.eq_dec d 0) as [-> | nonzero].
  { unfold Rdiv. rewrite Zdiv_0_r, Rinv_0. lra. }
  assert (positive : 0 < IZR d) by (apply IZR_lt; lia).
  assert (below : (d * (n / d) <= n)%Z) by (apply Z.mul_div_le; lia).
  assert (above : (n < d * (n / d + 1))%Z) by (apply Z.mul_succ_div_gt; lia).
  apply IZR_le in below. apply IZR_lt in above. rewrite mult_IZR, ?plus_IZR in *.
  assert (IZR n = IZR d * (IZR n / IZR d)) by (field; lra). nra.
Qed.

Lemma floor_nonnegative x : 0 <= val x -> (0 <= BigZ.to_Z (floor x))%Z.
Proof.
  intros H. pose proof (floor_bounds x).
  enough (-1 < BigZ.to_Z (floor x))%Z by lia. apply lt_IZR. lra.
Qed.

Lemma val_resolution : val resolution = 2 ^ 64.
Proof. unfold resolution. rewrite val_of_Q. change (2 ^ 64)%Q with 18446744073709551616%Q. lra. Qed.

Lemma round_down_below x : val (round_down x) <= val x.
Proof.
  pose proof (floor_bounds (x * resolution)) as H. unfold round_down, last_place.
  rewrite val_mul, ?val_inv, ?val_integer, val_resolution in *. lra.
Qed.

Lemma round_down_nonnegative x : 0 <= val x -> 0 <= val (round_down x).
Proof.
  intros H. unfold round_down, last_place. rewrite val_mul, val_inv, val_integer, val_resolution.
  enough (0 <= IZR (BigZ.to_Z (floor (x * resolution)))) by lra.
  apply IZR_le, floor_nonnegative. rewrite val_mul, val_resolution. lra.
Qed.

Lemma round_up_above x : val x <= val (round_up x).
Proof. pose proof (round_down_below (- x)). unfold round_up. rewrite val_opp in *. lra. Qed.

Lemma sqrt_down_bounds x : 0 <= val x -> 0 <= val (sqrt_down x) /\ val (sqrt_down x) ^ 2 <= val x.
Proof.
  intros H. unfold sqrt_down, last_place.
  rewrite val_mul, val_inv, val_integer, val_resolution, BigZ.spec_sqrt.
  pose proof (floor_bounds (x * resolution * resolution)) as below.
  pose proof (floor_nonnegative (x * resolution * resolution)) as nonnegative.
  rewrite !val_mul, val_resolution in *. set (n := BigZ.to_Z _) in *.
  destruct (Z.sqrt_spec n) as [square _]; [apply nonnegative; lra |].
  apply IZR_le in square. rewrite mult_IZR in square.
  pose proof (IZR_le _ _ (Z.sqrt_nonneg n)). split; lra.
Qed.

(** Proofs use the lemmas above and never unfold a big number. The VM ignores this line. *)
#[global] Opaque val of_Q zero one two half add opp mul inv less at_most equal max min
  resolution round_down round_up sqrt_down.
