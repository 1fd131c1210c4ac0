(* One round as an operator on values, for any chances of arrival; and the best online value. *)
From Kiid Require Export OnlineStatement Heaviest.

Section Rounds.
  Variable G : list (nat * nat).
  Variable w : nat -> R.
  Implicit Types (c : nat -> R) (U X : list nat -> R).

  (* They may add up to less than 1: then in some rounds nothing arrives. *)
  Definition chances c : Prop := (forall e, 0 <= c e) /\ sum (edges G) c <= 1.

  Lemma mixture_le c a b f g : chances c ->
    a <= b -> (forall e, In e (edges G) -> a + f e <= b + g e) ->
    a + sum (edges G) (fun e => c e * f e) <= b + sum (edges G) (fun e => c e * g e).
  Proof.
    intros [Hc Hsum] Hab H.
    assert (Hle : sum (edges G) (fun e => c e * f e)
               <= sum (edges G) (fun e => (b - a) * c e + c e * g e)).
    { apply sum_le. intros e He%H. specialize (Hc e). nra. }
    rewrite sum_plus, sum_scale in Hle. nra.
  Qed.

  (* If U values the edges taken, [decide c U] does so one round earlier. *)
  Definition surplus U taken e : R :=
    if free G taken e then Rmax 0 (w e + U (e :: taken) - U taken) else 0.
  Definition decide c U taken : R := U taken + sum (edges G) (fun e => c e * surplus U taken e).
  Fixpoint best_value c k : list nat -> R :=
    match k with O => fun _ => 0 | S j => decide c (best_value c j) end.

  Lemma surplus_nonneg U s e : 0 <= surplus U s e.
  Proof. unfold surplus. destruct (free G s e); [apply Rmax_l|lra]. Qed.

  Lemma decide_le c U V s t d : chances c -> U s <= V t + d ->
    (forall e, In e (edges G) -> free G s e = true ->
       free G t e = true /\ U (e :: s) <= V (e :: t) + d) ->
    decide c U s <= decide c V t + d.
  Proof.
    intros Hc Hnow Hnext. unfold decide. rewrite Rplus_assoc, (Rplus_comm _ d), <- Rplus_assoc.
    apply mixture_le; [easy..|]. intros e He. pose proof (surplus_nonneg V t e) as Hpos.
    unfold surplus in *. destruct (free G s e) eqn:Hfree; [|lra].
    destruct (Hnext e He Hfree) as [-> ?]. unfold Rmax. repeat destruct (Rle_dec _ _); lra.
  Qed.

  Definition fewer_free (s t : list nat) : Prop :=
    forall e, In e (edges G) -> free G s e = true -> free G t e = true.

  Lemma best_value_monotone c k : chances c ->
    forall s t, fewer_free s t -> best_value c k s <= best_value c k t.
  Proof.
    intros Hc. induction k as [|k IH]; intros s t H; simpl; [lra|].
    rewrite <- Rplus_0_r. apply decide_le; [easy|rewrite Rplus_0_r; now apply IH|].
    intros e He Hfree. split; [auto|]. rewrite Rplus_0_r. apply IH.
    intros f Hf. simpl. intros [-> ?]%andb_prop. simpl. auto.
  Qed.

  Lemma taking_costs c k e s : chances c -> best_value c k (e :: s) <= best_value c k s.
  Proof. intros Hc. apply best_value_monotone; [easy|]. now intros f _ []%andb_prop. Qed.

  Lemma weightless_edges c c' k : chances c' -> (forall e, w e = 0 \/ c e = c' e) ->
    forall s, best_value c k s = best_value c' k s.
  Proof.
    intros Hc H. induction k as [|k IH]; intros s; [easy|]. simpl. unfold decide. rewrite IH.
    f_equal. apply sum_ext. intros e _. unfold surplus. rewrite !IH.
    destruct (H e) as [-> | ->]; [|easy]. pose proof (taking_costs c' k e s Hc).
    rewrite Rmax_left by lra. destruct (free G s e); lra.
  Qed.

  (* If X values the edges that arrived, [arrive c X] is its mean one round earlier. *)
  Definition arrive c X h : R := X h + sum (edges G) (fun e => c e * (X (e :: h) - X h)).
  Fixpoint mean_after c k X : list nat -> R :=
    match k with O => X | S j => arrive c (mean_after c j X) end.

  Lemma arrive_le c X Y s t : chances c ->
    X s <= Y t -> (forall e, In e (edges G) -> X (e :: s) <= Y (e :: t)) ->
    arrive c X s <= arrive c Y t.
  Proof. intros Hc Hnow Hnext. apply mixture_le; [easy..|]. intros e He%Hnext. lra. Qed.

  Lemma mean_after_ext c k X Y : (forall h, incl h (edges G) -> X h = Y h) ->
    forall h, incl h (edges G) -> mean_after c k X h = mean_after c k Y h.
  Proof.
    intros H. induction k as [|k IH]; [easy|]. intros h Hh. simpl. unfold arrive.
    rewrite (IH h Hh). f_equal. apply sum_ext. intros e He. now rewrite IH by auto with datatypes.
  Qed.

  Lemma mean_after_scale c k a X h : mean_after c k (fun h => a * X h) h = a * mean_after c k X h.
  Proof.
    revert h. induction k as [|k IH]; [easy|]. intros h. simpl. unfold arrive.
    rewrite IH, Rmult_plus_distr_l, <- sum_scale. f_equal. apply sum_ext. intros. rewrite IH. lra.
  Qed.

  Lemma mean_after_plus c k X Y h :
    mean_after c k (fun h => X h + Y h) h = mean_after c k X h + mean_after c k Y h.
  Proof.
    revert h. induction k as [|k IH]; [easy|]. intros h. simpl. unfold arrive.
    rewrite IH, (ltac:(intros; lra) :
      forall a b u v, a + b + (u + v) = a + u + (b + v)), <- sum_plus.
    f_equal. apply sum_ext. intros. rewrite IH. lra.
  Qed.

  Lemma mean_after_le c k X Y : chances c -> (forall h, incl h (edges G) -> X h <= Y h) ->
    forall h, incl h (edges G) -> mean_after c k X h <= mean_after c k Y h.
  Proof.
    intros Hc H. induction k as [|k IH]; [easy|]. intros h Hh.
    apply arrive_le; intros; [easy|apply IH..]; auto with datatypes.
  Qed.

  Lemma mean_after_const c k a h : mean_after c k (fun _ => a) h = a.
  Proof.
    revert h. induction k as [|k IH]; [easy|]. intros h. simpl. unfold arrive.
    rewrite IH, sum_zero; [lra|]. intros. rewrite IH. lra.
  Qed.

  Lemma mean_after_sum {A} c k (l : list A) (X : list nat -> A -> R) h :
    mean_after c k (fun h => sum l (X h)) h = sum l (fun a => mean_after c k (fun h => X h a) h).
  Proof.
    induction l as [|a l IH]; [apply (mean_after_const c k 0)|].
    rewrite sum_cons, <- IH. apply (mean_after_plus c k (fun h => X h a) (fun h => sum l (X h))).
  Qed.

  Definition misses (set h : list nat) : bool := forallb (fun e => negb (member e h)) set.

  Lemma misses_nothing set : misses set [] = true.
  Proof. now apply forallb_forall. Qed.

  Lemma mean_after_misses c k set h : NoDup set -> incl set (edges G) ->
    mean_after c k (fun h => ind (misses set h)) h = (1 - sum set c) ^ k * ind (misses set h).
  Proof.
    intros Hset Hin. revert h. induction k as [|k IH]; intros h; simpl; [lra|]. unfold arrive.
    rewrite (sum_ext _ _ (fun e => - (1 - sum set c) ^ k * ind (misses set h)
                                   * (ind (member e set) * c e))).
    - rewrite IH, sum_scale, sum_members by auto using edges_NoDup. lra.
    - intros e _. rewrite !IH.
      replace (misses set (e :: h)) with (negb (member e set) && misses set h).
      + destruct (member e set), (misses set h); simpl; lra.
      + clear. induction set as [|f set IH]; [easy|]. simpl in *.
        rewrite <- IH, (Nat.eqb_sym f e), !negb_orb. ring.
  Qed.

  Lemma weighted_OPT_monotone s t : incl s t -> weighted_OPT G w s <= weighted_OPT G w t.
  Proof.
    intros H. rewrite <- !weighted_optimum_value. destruct (weighted_optimum_spec G w s).
    apply weighted_optimum_is_heaviest; eauto using incl_tran.
  Qed.
End Rounds.

Section Market.
  Variable K : market.
  Hypothesis valid : valid_market K.
  Notation G := (pairs K).

  Definition chance (e : nat) : R := rate K e / rounds K.

  Lemma chance_nonneg e : 0 <= chance e.
  Proof.
    destruct valid as (_ & Hm & _ & H). apply Rmult_le_pos; [apply H|].
    left. apply Rinv_0_lt_compat. lra.
  Qed.

  Lemma chance_total : sum (edges G) chance = 1.
  Proof.
    destruct valid as (_ & Hm & Hsum & _). unfold chance, Rdiv.
    rewrite (sum_ext _ _ _ (fun e _ => Rmult_comm _ _)), sum_scale, Hsum. field. lra.
  Qed.

  Lemma chances_of_market : chances G chance.
  Proof. split; [apply chance_nonneg|apply Req_le, chance_total]. Qed.

  Lemma next_le f g : (forall e, In e (edges G) -> f e <= g e) -> next K f <= next K g.
  Proof.
    intros H. apply sum_le. intros e He. apply Rmult_le_compat_l; [apply chance_nonneg|auto].
  Qed.

  Lemma next_ext f g : (forall e, In e (edges G) -> f e = g e) -> next K f = next K g.
  Proof. intros H. apply sum_ext. intros e He. now rewrite H. Qed.

  Lemma next_shift a f : next K (fun e => a + f e) = a + next K f.
  Proof.
    transitivity (a * sum (edges G) chance + next K f); [|rewrite chance_total; lra].
    unfold next. rewrite <- sum_scale, <- sum_plus. apply sum_ext. intros. unfold chance. lra.
  Qed.

  Lemma still_to_win_value k s : still_to_win K k s = best_value G (weight K) chance k s.
  Proof.
    revert s. induction k as [|k IH]; intros s; [reflexivity|]. simpl. unfold decide at 1.
    etransitivity; [|apply next_shift]. apply next_ext. intros e _. rewrite !IH. unfold surplus.
    destruct (free G s e); [|lra]. unfold Rmax. repeat destruct (Rle_dec _ _); lra.
  Qed.

  Lemma over_arrivals_mean X k h : over_arrivals K X k h = mean_after G chance k X h.
  Proof.
    revert h. induction k as [|k IH]; intros h; [reflexivity|]. simpl. unfold arrive at 1.
    etransitivity; [|apply next_shift]. apply next_ext. intros e _. rewrite IH. lra.
  Qed.

  Definition prospect k past : R :=
    sum (accepted past) (weight K) + still_to_win K k (accepted past).

  Lemma prospect_step k past : prospect (S k) past = next K (fun e =>
    if free G (accepted past) e then Rmax (prospect k past) (prospect k ((e, true) :: past))
    else prospect k past).
  Proof.
    unfold prospect. cbn [still_to_win]. rewrite <- next_shift. apply next_ext. intros e _.
    change (accepted ((e, true) :: past)) with (e :: accepted past). rewrite sum_cons.
    destruct (free _ _ e); [|easy]. unfold Rmax. repeat destruct (Rle_dec _ _); lra.
  Qed.

  Lemma final_weight_le A k past : algorithm A -> final_weight K A k past <= prospect k past.
  Proof.
    intros HA. revert past. induction k as [|k IH]; intros past; [unfold prospect; simpl; lra|].
    rewrite prospect_step. cbn [final_weight]. apply next_le. intros e _. specialize (HA past e).
    pose proof (IH ((e, true) :: past)). pose proof (IH ((e, false) :: past)) as Hwait.
    change (prospect k _) with (prospect k past) in Hwait.
    cbv zeta. destruct (free _ _ e); [|lra]. unfold Rmax. destruct (Rle_dec _ _); nra.
  Qed.

  Lemma earns_le_online A : algorithm A -> earns K A <= online K.
  Proof. intros HA. rewrite <- Rplus_0_l. now apply (final_weight_le A _ []). Qed.

  Definition optimal (past : history) (e : nat) : R :=
    let k := (rounds K - S (length past))%nat in
    if Rle_dec (prospect k past) (prospect k ((e, true) :: past)) then 1 else 0.

  Lemma final_weight_optimal k past :
    (k + length past = rounds K)%nat -> final_weight K optimal k past = prospect k past.
  Proof.
    revert past. induction k as [|k IH]; intros past Hk; [unfold prospect; simpl; lra|].
    rewrite prospect_step. cbn [final_weight]. apply next_ext. intros e _. cbv zeta.
    rewrite !IH by (simpl; lia).
    change (prospect k ((e, false) :: past)) with (prospect k past).
    unfold optimal, Rmax. replace (rounds K - S (length past))%nat with k by lia.
    destruct (free _ _ e); [destruct (Rle_dec _ _)|]; lra.
  Qed.
End Market.
