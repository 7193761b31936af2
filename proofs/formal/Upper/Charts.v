(** The spline's pieces and the left tail. Each has a variable t in [0,1] in which (42) becomes
    the signs of six polynomials. *)

From Coq Require Import QArith Reals Lra List.
From Coquelicot Require Import Coquelicot.
From Abp Require Import Upper.Exact Upper.Polynomials Upper.Jets.
Import ListNotations.
Local Open Scope R_scope.

(** Polynomials in t. The weight is positive, and clears the poles of z and g on the left tail. *)
Record chart := {
  weight : poly;
  weighted_z : poly;
  weighted_g : poly;
  g1 : poly;  (* g' *)
  rate : poly  (* dt/dz *)
}.

Definition g2 (c : chart) : poly := rate c * derivative (g1 c).
Definition g3 (c : chart) : poly := rate c * derivative (g2 c).

Definition chart_jet (c : chart) (t : R) : jet R :=
  Jet (eval (weighted_g c) t / eval (weight c) t) (eval (g1 c) t) (eval (g2 c) t) (eval (g3 c) t).

Definition exact_jet (c : chart) (t : exact) : jet exact :=
  Jet (eval_exact (weighted_g c) t / eval_exact (weight c) t)%X
      (eval_exact (g1 c) t) (eval_exact (g2 c) t) (eval_exact (g3 c) t).

Lemma val_exact_jet c t : map_jet val (exact_jet c t) = chart_jet c (val t).
Proof.
  unfold map_jet, exact_jet. cbn [value slope curvature third]. now autorewrite with val.
Qed.

(** Tests the six [inequalities], each times the weight. *)
Definition chart_passes (k : constants) (c : chart) : bool :=
  let g := weighted_g c in
  let drift := (scale half (weighted_z c) + g)%P in
  let L f' f'' := (weight c * scale half f'' + drift * f')%P in
  let g'' := g2 c in
  let Lg := L (g1 c) g'' in
  let r := (scale (of_Q (C k)) g - weight c * g1 c * g1 c)%P in
  let factor := ([of_Q (C k)] - scale two g'')%P in
  let Lr := L (factor * g1 c)%P (factor * g'' - scale two (g3 c) * g1 c)%P in
  keeps_sign Positive g &&
  keeps_sign Nonnegative (g + weighted_z c) &&
  keeps_sign Nonnegative (Lg + scale (of_Q (Lambda k)) g) &&
  keeps_sign Nonnegative ([] - g - Lg) &&
  keeps_sign Nonnegative r &&
  keeps_sign Nonnegative (Lr + scale (of_Q (lambda k)) r).

Lemma unweight s w p x :
  0 < w -> has_sign s p -> p = w * x -> has_sign s x.
Proof. intros ? H ->. destruct s; simpl in *; nra. Qed.

Lemma chart_inequalities k c t z : chart_passes k c = true -> 0 <= t <= 1 ->
  0 < eval (weight c) t -> eval (weighted_z c) t = eval (weight c) t * z ->
  inequalities k z (chart_jet c t).
Proof.
  unfold chart_passes. rewrite !Bool.andb_true_iff.
  intros (((((Q0 & Q1) & Q2) & Q3) & Q4) & Q5) Ht positive Hz.
  pose proof (fun s p x H => unweight s _ _ x positive (keeps_sign_sound s p t H Ht)) as sign.
  repeat split;
    [apply (sign _ _ _ Q0) | apply (sign _ _ _ Q1) | apply (sign _ _ _ Q2) |
     apply (sign _ _ _ Q3) | apply (sign _ _ _ Q4) | apply (sign _ _ _ Q5)];
    unfold Lg, Lr, r, r', r'', chart_jet; cbn [value slope curvature third];
    repeat rewrite ?eval_sum, ?eval_opp, ?eval_scale, ?eval_product; cbn [eval];
    rewrite ?val_of_Q, ?val_half, ?val_two, ?Hz; field; lra.
Qed.

Lemma chart_smooth c (t : R -> R) z : is_derive t z (eval (rate c) (t z)) ->
  is_derive (fun y => value (chart_jet c (t y))) z (eval (g1 c) (t z)) ->
  smooth_at (fun y => chart_jet c (t y)) z.
Proof.
  intros Dt Dg.
  assert (chain : forall p,
    is_derive (fun y => eval p (t y)) z (eval (rate c * derivative p) (t z))).
  { intros p. rewrite eval_product. exact (is_derive_comp _ _ _ _ _ (is_derive_eval p _) Dt). }
  split; [exact Dg |]. do 2 (split; [apply chain |]).
  apply (ex_derive_continuous (fun y => eval (g3 c) (t y))). eexists. apply chain.
Qed.

(** * A piece of the spline *)

(** g(left_end + t (right_end - left_end)) is the polynomial [numerators] over [denominator]. *)
Record piece := Piece { left_end : Q; right_end : Q; denominator : positive; numerators : list Z }.

Definition piece_chart (p : piece) : chart :=
  let g := scale (of_Q (1 # denominator p)) (map (fun n => of_Q (n # 1)) (numerators p)) in
  let width := (of_Q (right_end p) - of_Q (left_end p))%X in
  {| weight := [one];
     weighted_z := [of_Q (left_end p); width];
     weighted_g := g;
     g1 := scale (inv width) (derivative g);
     rate := [inv width] |}.

Definition piece_t (p : piece) (z : R) : R :=
  (z - Q2R (left_end p)) / (Q2R (right_end p) - Q2R (left_end p)).

Definition piece_profile (p : piece) : profile := fun z => chart_jet (piece_chart p) (piece_t p z).

Definition piece_jet (p : piece) (z : Q) : jet exact :=
  let width := (of_Q (right_end p) - of_Q (left_end p))%X in
  exact_jet (piece_chart p) ((of_Q z - of_Q (left_end p)) / width).

Lemma val_piece_jet p z : map_jet val (piece_jet p z) = piece_profile p (Q2R z).
Proof. unfold piece_jet. rewrite val_exact_jet. now autorewrite with val. Qed.

Lemma piece_smooth p z : smooth_at (piece_profile p) z.
Proof.
  assert (Dt : is_derive (piece_t p) z (/ (Q2R (right_end p) - Q2R (left_end p)))).
  { unfold piece_t. auto_derive; [exact I | apply Rmult_1_l]. }
  apply chart_smooth; cbn [piece_chart chart_jet value weight weighted_g g1 rate eval].
  - autorewrite with val. now rewrite Rmult_0_r, Rplus_0_r.
  - set (g := scale (of_Q _) _). apply (is_derive_ext (fun y => eval g (piece_t p y))).
    + intros y. rewrite val_one. simpl. field.
    + autorewrite with val. exact (is_derive_comp _ _ _ _ _ (is_derive_eval g _) Dt).
Qed.

Lemma piece_region k p :
  let D z := Q2R (left_end p) <= z <= Q2R (right_end p) in
  Q2R (left_end p) < Q2R (right_end p) -> chart_passes k (piece_chart p) = true ->
  (D 0 -> fits_origin k (piece_profile p 0)) -> region k D (piece_profile p).
Proof.
  intros D ordered passes origin. destruct (eval_bounded (g1 (piece_chart p))) as [B bounded].
  exists B. intros z Hz.
  assert (E : z = Q2R (left_end p) + piece_t p z * (Q2R (right_end p) - Q2R (left_end p))).
  { unfold piece_t. field. lra. }
  assert (Ht : 0 <= piece_t p z <= 1) by (unfold D in Hz; nra).
  split; [apply piece_smooth |]. split; [split | exact (bounded _ Ht)].
  - apply chart_inequalities; auto; cbn [piece_chart weight weighted_z eval];
      autorewrite with val; lra.
  - intros ->. auto.
Qed.

(** * The left tail *)

(** g = a (-z) + d / sqrt (-z) for z <= - root^2, in the variable t = root / sqrt (-z). *)
Definition left_chart (a d root : exact) : chart :=
  {| weight := [zero; zero; one];
     weighted_z := [- root ^ 2];
     weighted_g := [a * root ^ 2; zero; zero; d / root];
     g1 := [- a; zero; zero; half * d / root ^ 3];
     rate := [zero; zero; zero; half / root ^ 2] |}%X.

Definition left_profile (a d root : exact) : profile :=
  fun z => chart_jet (left_chart a d root) (val root / sqrt (- z)).

Lemma val_left_jet a d root : 0 < val root ->
  map_jet val (exact_jet (left_chart a d root) one) = left_profile a d root (- val root ^ 2).
Proof.
  intros H. unfold left_profile. rewrite val_exact_jet, val_one, Ropp_involutive, sqrt_pow2 by lra.
  f_equal. field. lra.
Qed.

Lemma left_smooth a d root z : 0 < val root -> z < 0 -> smooth_at (left_profile a d root) z.
Proof.
  intros Hroot Hz. assert (0 < sqrt (- z)) by (apply sqrt_lt_R0; lra).
  apply (chart_smooth _ (fun y => val root / sqrt (- y)));
    cbn [left_chart chart_jet value weight weighted_g g1 rate eval]; autorewrite with val.
  - auto_derive; [repeat split; lra | field; lra].
  - assert (0 < val root * / sqrt (- z)) by now apply Rdiv_lt_0_compat.
    auto_derive; [repeat split; try lra; nra | field; lra].
Qed.

Lemma left_region k a d root : 0 < val root -> chart_passes k (left_chart a d root) = true ->
  region k (fun z => z <= - val root ^ 2) (left_profile a d root).
Proof.
  intros Hroot passes. destruct (eval_bounded (g1 (left_chart a d root))) as [B bounded].
  exists B. intros z Hz. assert (negative : z < 0) by nra.
  assert (0 < sqrt (- z)) by (apply sqrt_lt_R0; lra).
  assert (square : sqrt (- z) * sqrt (- z) = - z) by (apply sqrt_sqrt; lra).
  assert (val root <= sqrt (- z)) by nra.
  set (t := val root / sqrt (- z)).
  assert (E : val root = t * sqrt (- z)) by (unfold t; field; lra).
  assert (0 < t <= 1) by nra. assert (Ht : 0 <= t <= 1) by lra.
  split; [now apply left_smooth |]. split; [split; [| lra] | exact (bounded _ Ht)].
  apply (chart_inequalities _ _ t); auto; cbn [left_chart weight weighted_z eval];
    autorewrite with val; [nra |].
  replace z with (- (sqrt (- z) * sqrt (- z))) by lra. rewrite E. ring.
Qed.
