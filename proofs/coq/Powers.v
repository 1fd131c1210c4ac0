(* High powers of a fraction between 0 and 1, in fixed point with a bound on the error. *)
From Kiid Require Export Tables Estimates.

Section Powers.
  Variable scale : Z.
  Hypothesis scale_pos : 0 < IZR scale.

  Fixpoint power_down (y : Z) (p : positive) : Z :=
    match p with
    | xH => y
    | xO q => let z := power_down y q in z * z / scale
    | xI q => let z := power_down y q in y * (z * z / scale) / scale
    end%Z.

  (* y is x times the scale, rounded down by at most the error. *)
  Definition near (x : R) (y : Z) (error : R) : Prop :=
    0 <= x <= 1 /\ 0 <= IZR y <= x * IZR scale /\ x * IZR scale <= IZR y + error.

  Lemma near_quotient a b x error : 0 <= x <= 1 -> 0 < IZR b ->
    0 <= IZR a <= x * IZR scale * IZR b -> x * IZR scale * IZR b <= IZR a + error * IZR b ->
    near x (a / b) (error + 1).
  Proof.
    intros Hx Hb Ha Herror. pose proof (IZR_div a b Hb). repeat split; try nra.
    apply IZR_le, Z.div_pos; [now apply le_IZR|now apply lt_IZR].
  Qed.

  Lemma near_product x y a x' y' a' error : near x y a -> near x' y' a' -> error = a + a' + 1 ->
    near (x * x') (y * y' / scale) error.
  Proof.
    intros (Hx & Hy & Ha) (Hx' & Hy' & Ha') ->. apply near_quotient; rewrite ?mult_IZR; try nra.
    assert ((x * IZR scale - IZR y) * (x' * IZR scale) <= a * IZR scale)
      by (apply Rmult_le_compat; nra).
    assert ((x' * IZR scale - IZR y') * IZR y <= a' * IZR scale) by (apply Rmult_le_compat; nra).
    lra.
  Qed.

  Lemma power_near a b p : 0 <= IZR a <= IZR b -> 0 < IZR b ->
    near ((IZR a / IZR b) ^ Pos.to_nat p) (power_down (a * scale / b) p) (2 * IZR (Zpos p) - 1).
  Proof.
    intros Ha Hb. set (x := IZR a / IZR b).
    assert (Hx : x * IZR b = IZR a) by (unfold x; field; lra).
    assert (Hone : near x (a * scale / b) (0 + 1)) by (apply near_quotient; rewrite ?mult_IZR; nra).
    assert (Hsquare : forall k, x ^ (2 * k) = x ^ k * x ^ k)
      by (intros; rewrite <- pow_add; f_equal; lia).
    induction p as [p IH|p IH|]; cbn [power_down].
    - rewrite Pos2Nat.inj_xI, <- tech_pow_Rmult, Hsquare, Pos2Z.inj_xI, plus_IZR, mult_IZR.
      eapply near_product; [exact Hone|now eapply near_product; eauto|lra].
    - rewrite Pos2Nat.inj_xO, Hsquare, (Pos2Z.inj_xO p), mult_IZR. eapply near_product; eauto. lra.
    - change (Pos.to_nat 1) with 1%nat. rewrite pow_1. now replace (2 * 1 - 1) with (0 + 1) by lra.
  Qed.

  Definition value_down (total : Z) (p : positive) (terms : list (Z * Z)) : Z :=
    sumZ terms (fun '(s,
      a) => a * power_down ((total - s) * scale / total) p + Z.min a 0 * 2 * Zpos p)%Z.

  Lemma value_down_spec total p terms : 0 < IZR total ->
    forallb (fun '(s, _) => (0 <=? s) && (s <=? total))%Z terms = true ->
    IZR (value_down total p terms)
    <= IZR scale * value (fun s => (IZR (total - s) / IZR total) ^ Pos.to_nat p) terms.
  Proof.
    intros Htotal Hall. unfold value_down, value. rewrite IZR_sum, <- sum_scale. apply sum_le.
    intros [s a] H. rewrite forallb_forall in Hall.
    apply Hall, andb_prop in H as [H0%Z.leb_le%IZR_le H1%Z.leb_le%IZR_le].
    destruct (power_near (total - s) total p) as (_ & ? & ?); [rewrite minus_IZR; lra|easy|].
    rewrite plus_IZR, !mult_IZR. cbn [fst snd].
    destruct (Z.min_spec a 0) as [[Ha%IZR_lt ->]|[Ha%IZR_le ->]]; nra.
  Qed.
End Powers.

(* e^-x for x = a/10000, from (1 - x/N)^N. Interval would do, but its axioms are slow to trace. *)
Notation ulps := 1152921504606846976%Z (only parsing).  (* 2^60 *)
Notation exp_down a :=
  (power_down ulps ((10000000000000 - a) * ulps / 10000000000000) 1000000000) (only parsing).

Lemma exp_near a z : exp_down a = z -> 0 <= IZR a <= 100000 ->
  0 <= exp (- (IZR a / 10000)) - IZR z / IZR ulps <= 0.0000002.
Proof.
  intros Hz Ha.
  destruct (power_near ulps (IZR_lt 0 ulps eq_refl) (10000000000000 - a) 10000000000000 1000000000)
    as (_ & [_ Hlow] & Hhigh); [clear Hz; rewrite minus_IZR; lra|clear Hz; lra|].
  rewrite Hz in Hlow, Hhigh. clear Hz.
  assert (Hk : INR (Pos.to_nat 1000000000) = 1000000000)
    by (rewrite INR_IZR_INZ, positive_nat_Z; reflexivity).
  revert Hlow Hhigh Hk. generalize (Pos.to_nat 1000000000). intros k.
  set (y := IZR a / 10000000000000). assert (Hy : 0 <= y <= 0.00000001) by (unfold y; lra).
  replace (IZR (_ - a) / _) with (1 - y) by (rewrite minus_IZR; unfold y; lra).
  intros Hlow Hhigh Hk. replace (IZR a / 10000) with (k * y) by (rewrite Hk; unfold y; lra).
  assert ((1 - y) ^ k <= exp (- (k * y))).
  { rewrite Ropp_mult_distr_r, exp_times. apply pow_incr. pose proof (exp_ineq1_le (- y)). lra. }
  assert (Hbelow : 0 <= y <= 1) by lra. apply (power_ge_exp _ k) in Hbelow.
  assert (0 <= k * ((y ^ 2 + y ^ 3) / 2) <= 0.0000001) by (rewrite Hk; nra).
  assert (exp (- (k * y)) <= 1) by (rewrite <- exp_0; apply exp_monotone; rewrite Hk; lra). nra.
Qed.

(* Adds the bounds on e^-x, for x = a/10000, to the hypotheses. *)
Ltac enclose_exp a x :=
  let H := fresh "Hexp" in let z := eval vm_compute in (exp_down a) in
  pose proof (exp_near a z ltac:(vm_cast_no_check (eq_refl z))) as H;
  replace (IZR a / 10000) with x in H by lra; specialize (H ltac:(lra)).
