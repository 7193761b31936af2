(** Polynomials with exact coefficients, lowest degree first, and a test of their sign on [0,1]. *)

From Coq Require Import QArith Reals Lra List.
From Coquelicot Require Import Coquelicot.
From Abp Require Import Upper.Exact.
Import ListNotations.
Local Open Scope R_scope.

Definition poly := list exact.

Fixpoint eval (p : poly) (t : R) : R :=
  match p with [] => 0 | c :: rest => val c + t * eval rest t end.

Fixpoint eval_exact (p : poly) (t : exact) : exact :=
  match p with [] => zero | c :: rest => c + t * eval_exact rest t end.

Fixpoint sum (p q : poly) : poly :=
  match p, q with
  | [], _ => q
  | _, [] => p
  | a :: p', b :: q' => (a + b)%X :: sum p' q'
  end.

Definition scale (c : exact) (p : poly) : poly := map (mul c) p.

Fixpoint product (p q : poly) : poly :=
  match p with [] => [] | c :: rest => sum (scale c q) (zero :: product rest q) end.

(** (c + t p)' = p + t p' *)
Fixpoint derivative (p : poly) : poly :=
  match p with
  | [] => []
  | _ :: rest => match rest with [] => [] | _ => sum rest (zero :: derivative rest) end
  end.

Fixpoint compose (p q : poly) : poly :=
  match p with [] => [] | c :: rest => sum [c] (product (compose rest q) q) end.

Declare Scope poly_scope.
Delimit Scope poly_scope with P.
Bind Scope poly_scope with poly.
Notation "p + q" := (sum p q) : poly_scope.
Notation "p - q" := (sum p (map opp q)) : poly_scope.
Notation "p * q" := (product p q) : poly_scope.

Lemma val_eval_exact p t : val (eval_exact p t) = eval p (val t).
Proof. induction p as [| c p IH]; simpl; autorewrite with val; now rewrite ?IH. Qed.

Lemma eval_sum p q t : eval (p + q) t = eval p t + eval q t.
Proof.
  revert q. induction p as [| a p IH]; intros [| b q]; simpl; rewrite ?val_add, ?IH; ring.
Qed.

Lemma eval_opp p t : eval (map opp p) t = - eval p t.
Proof. induction p as [| a p IH]; simpl; rewrite ?val_opp, ?IH; ring. Qed.

Lemma eval_scale c p t : eval (scale c p) t = val c * eval p t.
Proof. induction p as [| a p IH]; simpl; rewrite ?val_mul, ?IH; ring. Qed.

Lemma eval_product p q t : eval (p * q) t = eval p t * eval q t.
Proof.
  induction p as [| a p IH]; simpl; [ring |].
  rewrite eval_sum, eval_scale. simpl. rewrite IH, val_zero. ring.
Qed.

Lemma eval_compose p q t : eval (compose p q) t = eval p (eval q t).
Proof.
  induction p as [| a p IH]; cbn [compose]; [reflexivity |].
  rewrite eval_sum, eval_product, IH. simpl. ring.
Qed.

#[export] Hint Rewrite val_eval_exact eval_sum eval_opp eval_scale eval_product : val.

Lemma is_derive_eval p t : is_derive (eval p) t (eval (derivative p) t).
Proof.
  induction p as [| c p IH]; [apply (is_derive_const 0) |].
  replace (eval (derivative (c :: p)) t) with (eval p t + t * eval (derivative p) t).
  - cbn [eval]. auto_derive; [eexists; exact IH |].
    rewrite (is_derive_unique (fun x : R => eval p x) _ _ IH). ring.
  - cbn [derivative]. destruct p; [simpl; ring |].
    rewrite eval_sum. cbn [eval]. rewrite val_zero. ring.
Qed.

Lemma eval_bounded p : exists B, forall t, 0 <= t <= 1 -> Rabs (eval p t) <= B.
Proof.
  induction p as [| c p [B IH]].
  - exists 0. intros. simpl. rewrite Rabs_R0. lra.
  - exists (Rabs (val c) + B). intros t Ht. specialize (IH t Ht). simpl.
    eapply Rle_trans; [apply Rabs_triang |]. rewrite Rabs_mult, (Rabs_pos_eq t) by lra.
    pose proof (Rabs_pos (eval p t)). nra.
Qed.

(** * Signs on [0,1] *)

Inductive sign := Positive | Nonnegative.

Definition has_sign (s : sign) (x : R) : Prop :=
  match s with Positive => 0 < x | Nonnegative => 0 <= x end.

Definition test_sign (s : sign) (x : exact) : bool :=
  match s with Positive => zero <? x | Nonnegative => zero <=? x end%X.

(** (1 + x)^n p(1 / (1 + x)), where n is the degree. Its coefficients are positive multiples of
    the Bernstein coefficients of p. *)
Definition bernstein_step (q : poly) (c : exact) : poly := q + (c :: q).
Definition bernstein (p : poly) : poly := fold_left bernstein_step p [].

(** Halves the interval until the Bernstein coefficients decide, at most [depth] times. It uses
    [if] because the VM evaluates both arguments of [&&]. *)
Fixpoint subdivide (depth : nat) (s : sign) (p : poly) : bool :=
  let q := bernstein p in
  if test_sign s (hd zero p) && test_sign s (hd zero q) then
    if forallb (test_sign Nonnegative) q then true
    else match depth with
         | O => false
         | S rest =>
             if subdivide rest s (compose p [zero; half])
             then subdivide rest s (compose p [half; half])
             else false
         end
  else false.

Definition keeps_sign : sign -> poly -> bool := subdivide 64.

Lemma test_sign_sound s x : test_sign s x = true -> has_sign s (val x).
Proof. destruct s; simpl; now autorewrite with val. Qed.

Lemma eval_bernstein_steps t x p : t * (1 + x) = 1 -> forall q,
  eval (fold_left bernstein_step p q) x * t ^ length p = eval q x + t * eval p t.
Proof.
  intros E. induction p as [| c p IH]; intros q; simpl; [ring |].
  rewrite (Rmult_comm t), <- Rmult_assoc, IH. unfold bernstein_step. rewrite eval_sum. simpl.
  transitivity (t * (1 + x) * eval q x + t * (val c + t * eval p t)); [| rewrite E]; ring.
Qed.

Lemma eval_above_constant_term q x : 0 <= x -> forallb (test_sign Nonnegative) q = true ->
  0 <= val (hd zero q) <= eval q x.
Proof.
  intros Hx. induction q as [| c q IH]; simpl; autorewrite with val; [lra |].
  intros [Hc Hq]. specialize (IH Hq). nra.
Qed.

Lemma bernstein_sound s p t : 0 < t <= 1 -> test_sign s (hd zero (bernstein p)) = true ->
  forallb (test_sign Nonnegative) (bernstein p) = true -> has_sign s (eval p t).
Proof.
  intros Ht first%test_sign_sound all.
  assert (E : t * (1 + (/ t - 1)) = 1) by (field; lra).
  apply (eval_above_constant_term _ (/ t - 1)) in all; [| nra].
  apply (eval_bernstein_steps _ _ p) with (q := []) in E. fold (bernstein p) in E. simpl in E.
  assert (0 < t ^ length p) by (apply pow_lt; lra).
  destruct s; simpl in *.
  - assert (0 < t * eval p t); nra.
  - assert (0 <= t * eval p t); nra.
Qed.

Lemma subdivide_sound s depth : forall p t,
  subdivide depth s p = true -> 0 <= t <= 1 -> has_sign s (eval p t).
Proof.
  assert (decided : forall p t, 0 <= t <= 1 ->
    test_sign s (hd zero p) && test_sign s (hd zero (bernstein p)) = true ->
    forallb (test_sign Nonnegative) (bernstein p) = true -> has_sign s (eval p t)).
  { intros p t Ht [at_0%test_sign_sound at_1]%andb_prop all.
    destruct (Req_dec t 0) as [-> |]; [| apply bernstein_sound; auto; lra].
    destruct p; simpl in *; [now rewrite <- val_zero | now rewrite Rmult_0_l, Rplus_0_r]. }
  induction depth as [| depth IH]; intros p t H Ht; cbn [subdivide] in H;
    (destruct (_ && _) eqn:ends in H; [| discriminate]);
    destruct (forallb _ _) eqn:all in H; try discriminate; auto.
  destruct (subdivide depth s (compose p [zero; half])) eqn:first; [| discriminate].
  destruct (Rle_dec t (/ 2)).
  - replace t with (eval [zero; half] (2 * t)) by (simpl; autorewrite with val; field).
    rewrite <- eval_compose. apply IH; [exact first | lra].
  - replace t with (eval [half; half] (2 * t - 1)) by (simpl; autorewrite with val; field).
    rewrite <- eval_compose. apply IH; [exact H | lra].
Qed.

Lemma keeps_sign_sound s p t : keeps_sign s p = true -> 0 <= t <= 1 -> has_sign s (eval p t).
Proof. apply subdivide_sound. Qed.

#[global] Opaque keeps_sign.
