(** Lemmas 5.5 and 5.7 of Jo and Lee, "The Exact Online Threshold for the Asymmetric Binary
    Perceptron" (2026). Numbers in brackets are the paper's equations.

    Coq's functions are total. So integrals and derivatives appear only as relations, such as
    [is_derive f x d], which also say that they exist. *)

From Coq Require Import QArith Reals List.
From Coquelicot Require Import Coquelicot.
Local Open Scope R_scope.

(** The constants are rational, and all arithmetic on them is real. *)
Local Coercion Q2R : Q >-> R.

(** x^r for x >= 0 and r > 0. Coq's own [Rpower 0 r] is 1. *)
Definition power (x r : R) : R := if Rlt_dec 0 x then Rpower x r else 0.

(** * Lemma 5.5 *)

Definition indicator_from (kappa y : R) : R := if Rle_dec kappa y then 1 else 0.

(** The density of a centred Gaussian of variance t > 0. *)
Definition gaussian (t y : R) : R := exp (- (y ^ 2) / (2 * t)) / sqrt (2 * PI * t).

(** [is_heat t f h] says that h = P_t f at every real x. *)
Definition is_heat (t : R) (f h : R -> R) : Prop :=
  forall x, is_RInt_gen (fun y => f y * gaussian t (y - x))
                        (Rbar_locally m_infty) (Rbar_locally p_infty) (h x).

(** The [order] of the weights. The paper's increase strictly. *)
Definition strictly_increasing (earlier later : R) : Prop := earlier < later.
Definition nondecreasing (earlier later : R) : Prop := earlier <= later.

Definition lemma_5_5 (m : nat) (order : R -> R -> Prop) (kappa c : Q) : Prop :=
  exists (Delta a : nat -> Q) (H : nat -> R -> R),
    (0 < m)%nat /\
    (forall i, (i < m)%nat -> 0 < Delta i /\ 0 < a i) /\
    (forall i, (S i < m)%nat -> order (a i) (a (S i))) /\
    (* [sum_f_R0 f n] is f 0 + ... + f n. *)
    sum_f_R0 (fun i => Delta i) (m - 1) = 1 /\
    sum_f_R0 (fun i => Delta i * a i) (m - 1) = 1 /\
    (* (38) *)
    is_heat (Delta (m - 1)%nat) (indicator_from kappa) (H (m - 1)%nat) /\
    (* (39) *)
    (forall i, (S i < m)%nat ->
       is_heat (Delta i) (fun y => power (H (S i) y) (a (S i) / a i)) (H i)) /\
    (* (41) *)
    0 < H 0%nat 0 /\ -2 * a 0%nat * ln (H 0%nat 0) > c.

(** * Lemma 5.7 *)

(** The paper's L f at z, from the two derivatives of f. *)
Definition L (g f' f'' : R -> R) (z : R) : R := f'' z / 2 + (z / 2 + g z) * f' z.

Definition has_side_limits (f : R -> R) (xi before after : R) : Prop :=
  filterlim f (at_left xi) (locally before) /\ filterlim f (at_right xi) (locally after).

(** (43) *)
Definition vbar (C Lambda lambda G_0 R_0 gamma s : R) : R :=
  C * G_0 + (G_0 ^ 2 - C * G_0 - R_0 / (lambda - 2)) * s
  + R_0 / (lambda - 2) * power s (lambda - 1) - gamma ^ 2 * power s (2 * Lambda - 1).

Definition lemma_5_7 (C Lambda lambda G_0 R_0 E_plus gamma : Q) : Prop :=
  (* The proof of Proposition 5.8 uses these. *)
  0 < C /\ 1 <= Lambda /\ 2 < lambda /\
  exists (g g' g'' g''' r' r'' : R -> R) (interfaces : list R),
    let r z := C * g z - g' z ^ 2 in
    let v := vbar C Lambda lambda G_0 R_0 gamma in
    (* g is positive and C^1, with a bounded derivative and at most linear growth. *)
    (forall z, 0 < g z /\ is_derive g z (g' z) /\ continuous g' z) /\
    (exists B, forall z, Rabs (g' z) <= B /\ g z <= B * (1 + Rabs z)) /\
    (* g is piecewise C^3, and r' and r'' are the derivatives of r. *)
    (forall z, ~ In z interfaces ->
       is_derive g' z (g'' z) /\ is_derive g'' z (g''' z) /\ continuous g''' z /\
       is_derive r z (r' z) /\ is_derive r' z (r'' z)) /\
    (forall xi, In xi interfaces ->
       (exists before after, has_side_limits g'' xi before after) /\
       (exists before after, has_side_limits g''' xi before after)) /\
    (* (i), which is (42) *)
    (forall z, ~ In z interfaces ->
       g z + z >= 0 /\ - Lambda * g z <= L g g' g'' z <= - g z /\
       r z >= 0 /\ L g r' r'' z >= - lambda * r z) /\
    (* (ii) *)
    (forall xi, In xi interfaces ->
       exists before after, has_side_limits r' xi before after /\ after - before >= 0) /\
    (* (iii) *)
    g 0 = gamma /\ gamma < G_0 /\ r 0 > R_0 /\
    (* (iv) *)
    (forall s, 0 <= s <= 1 -> v s < E_plus) /\
    (* (v), which is (44) *)
    (exists area, is_RInt (fun s => sqrt (E_plus - v s)) 0 1 area /\ area > 2 * G_0 / 3).
