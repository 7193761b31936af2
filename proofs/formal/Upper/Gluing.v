(** Glues regions, from right to left, into one profile on the whole line, and reads off the
    clauses of Lemma 5.7 that speak of g. *)

From Coq Require Import QArith Reals Lra List.
From Coquelicot Require Import Coquelicot.
From Abp Require Import Statement Upper.Jets.
Local Open Scope R_scope.

(** * Two functions that meet at a point *)

Definition glue {T} (x : R) (P Q : R -> T) (z : R) : T := if Rle_dec z x then P z else Q z.

Lemma glue_left {T} x (P Q : R -> T) z : z <= x -> glue x P Q z = P z.
Proof. unfold glue. destruct Rle_dec; [reflexivity | lra]. Qed.

Lemma glue_right {T} x (P Q : R -> T) z : x < z -> glue x P Q z = Q z.
Proof. unfold glue. destruct Rle_dec; [lra | reflexivity]. Qed.

Lemma near_left {T} x (P Q : R -> T) z : z < x -> locally z (fun y => P y = glue x P Q y).
Proof.
  intros H. apply (filter_imp (fun y => y < x)); [| now apply open_lt].
  intros y Hy. rewrite glue_left; [reflexivity | lra].
Qed.

Lemma near_right {T} x (P Q : R -> T) z : x < z -> locally z (fun y => Q y = glue x P Q y).
Proof.
  intros H. apply (filter_imp (fun y => x < y)); [| now apply open_gt].
  intros y Hy. now rewrite glue_right.
Qed.

Lemma is_derive_glue x (p q : R -> R) d :
  p x = q x -> is_derive p x d -> is_derive q x d -> is_derive (glue x p q) x d.
Proof.
  rewrite !is_derive_Reals. intros E Dp Dq eps Heps.
  destruct (Dp eps Heps) as [a Ha], (Dq eps Heps) as [b Hb].
  exists (mkposreal _ (Rmin_stable_in_posreal a b)). intros h Hh [? ?]%Rmin_Rgt_l.
  rewrite (glue_left x p q x) by lra. unfold glue. destruct Rle_dec; [| rewrite E]; auto.
Qed.

Lemma continuous_glue x (p q : R -> R) :
  p x = q x -> continuous p x -> continuous q x -> continuous (glue x p q) x.
Proof.
  intros E Cp Cq U HU. rewrite glue_left in HU by lra.
  specialize (Cp U HU). rewrite E in HU. specialize (Cq U HU).
  unfold filtermap in *. generalize (filter_and _ _ Cp Cq). apply filter_imp.
  intros y [? ?]. unfold glue. now destruct Rle_dec.
Qed.

Lemma side_limits_glue x (p q f : R -> R) : locally x (fun y => glue x p q y = f y) ->
  continuous p x -> continuous q x -> has_side_limits f x (p x) (q x).
Proof.
  intros near Cp Cq. split; intros U HU; unfold filtermap, at_left, at_right, within.
  - generalize (filter_and _ _ near (Cp U HU)). apply filter_imp.
    intros y [<- ?] ?. now rewrite glue_left by lra.
  - generalize (filter_and _ _ near (Cq U HU)). apply filter_imp.
    intros y [<- ?] ?. now rewrite glue_right.
Qed.

Lemma near_part {T} (part : T -> R) x (P Q F : R -> T) :
  locally x (fun y => glue x P Q y = F y) ->
  locally x (fun y => glue x (fun z => part (P z)) (fun z => part (Q z)) y = part (F y)).
Proof. apply filter_imp. intros y <-. unfold glue. now destruct Rle_dec. Qed.

Lemma derivable_continuous (f : R -> R) x d : is_derive f x d -> continuous f x.
Proof. intros H. apply (ex_derive_continuous f). now exists d. Qed.

Lemma smooth_near (F G : profile) z :
  locally z (fun y => F y = G y) -> smooth_at F z -> smooth_at G z.
Proof.
  intros near (D0 & D1 & D2 & C3). unfold smooth_at. rewrite <- (locally_singleton _ _ near).
  assert (parts : forall part : jet R -> R, locally z (fun y => part (F y) = part (G y))).
  { intros part. revert near. apply filter_imp. now intros y ->. }
  split; [| split; [| split]].
  - exact (is_derive_ext_loc _ _ _ _ (parts value) D0).
  - exact (is_derive_ext_loc _ _ _ _ (parts slope) D1).
  - exact (is_derive_ext_loc _ _ _ _ (parts curvature) D2).
  - exact (continuous_ext_loc _ _ _ (parts third) C3).
Qed.

Lemma linear_growth (g g' : R -> R) B :
  (forall z, is_derive g z (g' z)) -> (forall z, Rabs (g' z) <= B) ->
  exists B', forall z, Rabs (g' z) <= B' /\ g z <= B' * (1 + Rabs z).
Proof.
  intros D bounded. exists (B + Rabs (g 0)). intros z.
  assert (step : Rabs (g z - g 0) <= B * Rabs (z - 0)) by (apply (bounded_variation g g'); auto).
  rewrite Rminus_0_r in step. apply Rabs_le_between in step.
  pose proof (bounded z). pose proof (Rabs_pos (g' z)). pose proof (Rabs_pos z).
  pose proof (Rabs_pos (g 0)). pose proof (Rle_abs (g 0)). split; nra.
Qed.

Section Profiles.
Variable k : constants.

(** * Junctions *)

(** Near x, F is two smooth profiles that join there. The two may be the same. *)
Definition junction (F : profile) (x : R) : Prop :=
  exists P Q, smooth_at P x /\ smooth_at Q x /\ joins k (P x) (Q x) /\
              locally x (fun y => glue x P Q y = F y).

Lemma smooth_junction F x : smooth_at F x -> junction F x.
Proof.
  intros H. exists F, F. do 2 (split; [exact H |]). split; [unfold joins; lra |].
  apply filter_forall. intros y. unfold glue. now destruct Rle_dec.
Qed.

Lemma junction_near (F G : profile) x :
  locally x (fun y => F y = G y) -> junction F x -> junction G x.
Proof.
  intros near (P & Q & SP & SQ & J & glued). exists P, Q. do 3 (split; [assumption |]).
  generalize (filter_and _ _ near glued). apply filter_imp. now intros y [<- <-].
Qed.

Lemma junction_C1 F x : junction F x ->
  is_derive (fun y => value (F y)) x (slope (F x)) /\ continuous (fun y => slope (F y)) x.
Proof.
  intros (P & Q & (P0 & P1 & _) & (Q0 & Q1 & _) & (values & slopes & _) & near). split.
  - rewrite <- (locally_singleton _ _ near), glue_left by lra.
    apply (is_derive_ext_loc _ _ _ _ (near_part value _ _ _ _ near)).
    apply is_derive_glue; [exact values | exact P0 | now rewrite slopes].
  - apply (continuous_ext_loc _ _ _ (near_part slope _ _ _ _ near)).
    apply continuous_glue; eauto using derivable_continuous.
Qed.

Lemma junction_limits F x : junction F x -> exists before after,
  has_side_limits (fun y => curvature (F y)) x (curvature before) (curvature after) /\
  has_side_limits (fun y => third (F y)) x (third before) (third after) /\
  has_side_limits (fun y => r' k (F y)) x (r' k before) (r' k after) /\
  r' k after - r' k before >= 0.
Proof.
  intros (P & Q & SP & SQ & (_ & _ & jump) & near). exists (P x), (Q x).
  pose proof (is_derive_r' k _ _ SP). pose proof (is_derive_r' k _ _ SQ).
  destruct SP as (_ & _ & P2 & P3), SQ as (_ & _ & Q2 & Q3).
  split; [| split; [| split; [| lra]]];
    apply (side_limits_glue _ _ _ _ (near_part _ _ _ _ _ near)); eauto using derivable_continuous.
Qed.

(** * From right to left *)

Definition piecewise (D : R -> Prop) (F : profile) : Prop :=
  exists interfaces B, forall z, D z ->
    junction F z /\ (~ In z interfaces -> smooth_at F z) /\
    admissible k z (F z) /\ Rabs (slope (F z)) <= B.

(** A profile that arrives at x with the jet [before] can be continued over all z >= x. *)
Definition continues (x : R) (before : jet R) : Prop :=
  exists F, piecewise (Rle x) F /\ smooth_at F x /\ joins k before (F x).

Lemma piecewise_glue (D E : R -> Prop) x P : (forall z, E z -> z <= x -> D z) ->
  region k D P -> continues x (P x) -> exists Q, piecewise E (glue x P Q).
Proof.
  intros covered [BP HP] (Q & (interfaces & BQ & HQ) & SQ & J).
  exists Q, (x :: interfaces), (Rmax BP BQ). intros z Hz.
  pose proof (Rmax_l BP BQ). pose proof (Rmax_r BP BQ).
  destruct (Rle_lt_dec z x) as [left | right].
  - destruct (HP z (covered z Hz left)) as (S & A & bound). rewrite glue_left by exact left.
    destruct left as [left | ->].
    + apply (smooth_near _ _ _ (near_left x P Q z left)) in S.
      split; [now apply smooth_junction |]. split; [auto |]. split; [exact A | lra].
    + split; [exists P, Q; do 3 (split; [assumption |]); now apply filter_forall |].
      split; [simpl; tauto |]. split; [exact A | lra].
  - destruct (HQ z) as (JQ & S & A & bound); [lra |]. rewrite glue_right by exact right.
    pose proof (near_right x P Q z right) as near.
    split; [exact (junction_near _ _ _ near JQ) |]. split; [| split; [exact A | lra]].
    intros outside. apply (smooth_near _ _ _ near), S. simpl in outside. tauto.
Qed.

Lemma continues_by_tail x before F :
  region k (Rle x) F -> joins k before (F x) -> continues x before.
Proof.
  intros [B H] J. exists F. split; [| split; [apply H; lra | exact J]].
  exists nil, B. intros z Hz. destruct (H z Hz) as (S & A & bound). auto using smooth_junction.
Qed.

Lemma continues_by_piece a b before P : a < b -> region k (fun z => a <= z <= b) P ->
  joins k before (P a) -> continues b (P b) -> continues a before.
Proof.
  intros ordered HP J rest.
  destruct (piecewise_glue _ (Rle a) b P (fun z => @conj _ _) HP rest) as [Q HQ].
  exists (glue b P Q). split; [exact HQ |]. split; [| now rewrite glue_left by lra].
  apply (smooth_near _ _ _ (near_left b P Q a ordered)). destruct HP as [B HP]. apply HP. lra.
Qed.

Lemma whole_line x P :
  region k (fun z => z <= x) P -> continues x (P x) -> exists F, piecewise (fun _ => True) F.
Proof.
  intros HP rest. destruct (piecewise_glue _ (fun _ => True) x P (fun _ _ H => H) HP rest). eauto.
Qed.

(** * The lemma, from a profile and a barrier *)

Let v := vbar (Q2R (C k)) (Q2R (Lambda k)) (Q2R (lambda k)) (Q2R (G_0 k)) (Q2R (R_0 k))
              (Q2R (gamma k)).

Lemma lemma_5_7_from_profile F :
  0 < Q2R (C k) -> 1 <= Q2R (Lambda k) -> 2 < Q2R (lambda k) -> Q2R (gamma k) < Q2R (G_0 k) ->
  piecewise (fun _ => True) F ->
  (forall s, 0 <= s <= 1 -> v s < Q2R (E_plus k)) ->
  (exists area, is_RInt (fun s => sqrt (Q2R (E_plus k) - v s)) 0 1 area /\
                area > 2 * Q2R (G_0 k) / 3) ->
  lemma_5_7 (C k) (Lambda k) (lambda k) (G_0 k) (R_0 k) (E_plus k) (gamma k).
Proof.
  intros ? ? ? ? (interfaces & B & HF) gap area. do 3 (split; [assumption |]).
  assert (J : forall z, junction F z) by (intros; now apply HF).
  assert (A : forall z, admissible k z (F z)) by (intros; now apply HF).
  exists (fun z => value (F z)), (fun z => slope (F z)), (fun z => curvature (F z)),
         (fun z => third (F z)), (fun z => r' k (F z)), (fun z => r'' k (F z)), interfaces.
  cbv zeta. split; [| split; [| split; [| split; [| split; [| split]]]]].
  - intros z. split; [apply A | apply junction_C1, J].
  - apply (linear_growth _ _ B); intros z; [apply junction_C1, J | now apply HF].
  - intros z outside. assert (S : smooth_at F z) by now apply HF.
    pose proof (is_derive_r k _ _ S). pose proof (is_derive_r' k _ _ S).
    destruct S as (? & ? & ? & ?). auto.
  - intros xi _. destruct (junction_limits _ _ (J xi)) as (? & ? & ? & ? & _). eauto 6.
  - intros z _. destruct (A z) as [signs _]. unfold inequalities, Lg, Lr, r, L in *. lra.
  - intros xi _. destruct (junction_limits _ _ (J xi)) as (? & ? & _ & _ & ?). eauto.
  - destruct (proj2 (A 0) eq_refl). auto.
Qed.

End Profiles.
