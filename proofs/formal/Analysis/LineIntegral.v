(** Integrals over the whole real line. *)

From Coq Require Import Reals Lra Classical.
From Coquelicot Require Import Coquelicot.
Local Open Scope R_scope.

Definition locally_integrable (f : R -> R) : Prop := forall a b, ex_RInt f a b.

(** Easier to use than [is_RInt_gen], which it implies. *)
Definition integral (f : R -> R) (I : R) : Prop :=
  locally_integrable f /\
  forall eps, 0 < eps ->
    exists M, forall a b, a <= - M -> M <= b -> I - eps < RInt f a b < I + eps.

(** Coquelicot's lemmas are for any normed module. These forms match terms about the reals. *)

Lemma RInt_spec (f : R -> R) a b : ex_RInt f a b -> is_RInt f a b (RInt f a b).
Proof. apply (RInt_correct f). Qed.

Lemma RInt_split f a b c : locally_integrable f -> RInt f a c = RInt f a b + RInt f b c :> R.
Proof. intros Hf. symmetry. apply (RInt_Chasles f); apply Hf. Qed.

Lemma is_RInt_equal (f g : R -> R) a b (I J : R) :
  is_RInt f a b I -> (forall y, f y = g y) -> I = J -> is_RInt g a b J.
Proof. intros Hf Hfg <-. apply (is_RInt_ext f); auto. Qed.

Lemma is_RInt_combine (f g : R -> R) a b (p q I J : R) :
  is_RInt f a b I -> is_RInt g a b J -> is_RInt (fun y => p * f y + q * g y) a b (p * I + q * J).
Proof.
  intros Hf Hg.
  exact (is_RInt_plus _ _ a b _ _ (is_RInt_scal f a b p I Hf) (is_RInt_scal g a b q J Hg)).
Qed.

Lemma is_RInt_affine f h x a b : locally_integrable f ->
  is_RInt (fun y => h * f (h * y + x)) a b (RInt f (h * a + x) (h * b + x)).
Proof. intros Hf. apply (is_RInt_comp_lin f), RInt_spec, Hf. Qed.

Lemma derivable_continuous (f : R -> R) x : ex_derive f x -> continuous f x.
Proof. apply (ex_derive_continuous f). Qed.

Lemma continuous_integrable (f : R -> R) : (forall x, continuous f x) -> locally_integrable f.
Proof. intros Hf a b. apply (ex_RInt_continuous f). auto. Qed.

Lemma RInt_widen f a b a' b' : locally_integrable f -> (forall y, 0 <= f y) ->
  a' <= a -> b <= b' -> RInt f a b <= RInt f a' b'.
Proof.
  intros Hf Hpos Ha Hb. rewrite (RInt_split f a' a b'), (RInt_split f a b b') by assumption.
  assert (0 <= RInt f a' a) by (apply RInt_ge_0; auto).
  assert (0 <= RInt f b b') by (apply RInt_ge_0; auto).
  lra.
Qed.

Lemma upper_bound a b : exists M, 0 <= M /\ a <= M /\ b <= M.
Proof. exists (Rmax 0 (Rmax a b)). unfold Rmax. repeat destruct Rle_dec; lra. Qed.

Lemma integral_is_RInt_gen f I :
  integral f I -> is_RInt_gen f (Rbar_locally m_infty) (Rbar_locally p_infty) I.
Proof.
  intros [Hf Hlimit] P [eps HP]. destruct (Hlimit eps (cond_pos eps)) as [M HM].
  apply Filter_prod with (fun a => a < - M) (fun b => M < b); [now exists (- M) | now exists M |].
  intros a b Ha Hb. exists (RInt f a b). split; [apply RInt_spec, Hf |].
  apply HP. change (Rabs (RInt f a b - I) < eps). specialize (HM a b). apply Rabs_def1; lra.
Qed.

Lemma integral_equal f g I J : integral f I -> (forall y, f y = g y) -> I = J -> integral g J.
Proof.
  intros [Hf Hlimit] Hfg <-. split.
  - intros a b. apply (ex_RInt_ext f); auto.
  - intros eps Heps. destruct (Hlimit eps Heps) as [M HM]. exists M. intros a b.
    rewrite <- (RInt_ext f g) by auto. apply HM.
Qed.

Lemma integral_combine p q f g I J :
  integral f I -> integral g J -> integral (fun y => p * f y + q * g y) (p * I + q * J).
Proof.
  intros [Hf HI] [Hg HJ].
  pose proof (fun a b =>
    is_RInt_combine f g a b p q _ _ (RInt_spec f a b (Hf a b)) (RInt_spec g a b (Hg a b))) as Hsum.
  split; [intros a b; eexists; apply Hsum |].
  intros eps Heps. pose proof (Rabs_pos p). pose proof (Rabs_pos q).
  set (small := eps / (Rabs p + Rabs q + 1)).
  assert (Hsmall : 0 < small) by (apply Rdiv_lt_0_compat; lra).
  assert (Heq : eps = small * (Rabs p + Rabs q + 1)) by (unfold small; field; lra).
  destruct (HI _ Hsmall) as [M1 H1], (HJ _ Hsmall) as [M2 H2], (upper_bound M1 M2) as [M HM].
  exists M. intros a b Ha Hb. rewrite (is_RInt_unique _ _ _ _ (Hsum a b)).
  assert (I - small < RInt f a b < I + small) by (apply H1; lra).
  assert (J - small < RInt g a b < J + small) by (apply H2; lra).
  rewrite Heq. unfold Rabs. destruct (Rcase_abs p), (Rcase_abs q); nra.
Qed.

Lemma integral_scale p f I : integral f I -> integral (fun y => p * f y) (p * I).
Proof.
  intros Hf. apply (integral_equal _ _ _ _ (integral_combine p 0 _ _ _ _ Hf Hf)); intros; ring.
Qed.

Lemma integral_affine h x f I : 0 < h -> integral f I -> integral (fun y => h * f (h * y + x)) I.
Proof.
  intros Hh [Hf Hlimit]. split; [intros a b; eexists; now apply is_RInt_affine |].
  intros eps Heps. destruct (Hlimit eps Heps) as [M HM].
  destruct (upper_bound (M - x) (M + x)) as [N HN]. exists (N / h). intros a b Ha Hb.
  rewrite (is_RInt_unique _ _ _ _ (is_RInt_affine f h x a b Hf)).
  assert (h * (N / h) = N) by (field; lra). apply HM; nra.
Qed.

Lemma integral_le f g I J : integral f I -> integral g J -> (forall y, f y <= g y) -> I <= J.
Proof.
  intros [Hf HI] [Hg HJ] Hfg. apply Rnot_lt_le. intros Hlt.
  assert (Heps : 0 < (I - J) / 2) by lra.
  destruct (HI _ Heps) as [M1 H1], (HJ _ Heps) as [M2 H2], (upper_bound M1 M2) as [M HM].
  assert (RInt f (- M) M <= RInt g (- M) M) by (apply RInt_le; auto; lra).
  specialize (H1 (- M) M). specialize (H2 (- M) M). lra.
Qed.

Lemma part_le_integral f I a b : integral f I -> (forall y, 0 <= f y) -> RInt f a b <= I.
Proof.
  intros [Hf HI] Hpos. apply Rnot_lt_le. intros Hlt.
  destruct (HI (RInt f a b - I)) as [M HM]; [lra |].
  destruct (upper_bound M (- a)) as [A HA], (upper_bound M b) as [B HB].
  assert (RInt f a b <= RInt f (- A) B) by (apply RInt_widen; auto; lra).
  specialize (HM (- A) B). lra.
Qed.

(** The integral is the least upper bound of the integrals from -M to M. *)
Lemma integral_dominated f g J : locally_integrable f -> (forall y, 0 <= f y <= g y) ->
  integral g J -> exists I, integral f I.
Proof.
  intros Hf Hfg Hg. assert (Hpos : forall y, 0 <= f y) by apply Hfg.
  destruct (completeness (fun v => exists M, 0 <= M /\ v = RInt f (- M) M)) as [I [Hupper Hleast]].
  - exists J. intros v (M & HM & ->). apply Rle_trans with (RInt g (- M) M).
    + apply RInt_le; [lra | apply Hf | apply Hg | intros; apply Hfg].
    + apply part_le_integral; [assumption |]. intros y. specialize (Hfg y). lra.
  - exists (RInt f (- 0) 0), 0. split; [lra | reflexivity].
  - exists I. split; [assumption |]. intros eps Heps.
    destruct (classic (exists M, I - eps < RInt f (- M) M)) as [[M HM] | Hnone].
    + exists M. intros a b Ha Hb. destruct (upper_bound (- a) b) as [N HN].
      assert (RInt f (- M) M <= RInt f a b) by now apply RInt_widen.
      assert (RInt f a b <= RInt f (- N) N) by (apply RInt_widen; auto; lra).
      assert (RInt f (- N) N <= I) by (apply Hupper; now exists N).
      lra.
    + enough (I <= I - eps) by lra. apply Hleast. intros v (M & _ & ->).
      apply Rnot_lt_le. intros HM. apply Hnone. now exists M.
Qed.
