(* Each claim of OnlineStatement.v. *)
From Kiid Require Import AnyRatesLP.

Theorem none_beats_online : OnlineStatement.Claim.none_beats_online.
Proof. intros K A valid. now apply earns_le_online. Qed.

Theorem online_is_reached : OnlineStatement.Claim.online_is_reached.
Proof.
  intros K valid. exists (optimal K). split.
  - intros past e. unfold optimal. destruct (Rle_dec _ _); lra.
  - rewrite <- Rplus_0_l. apply (final_weight_optimal K valid _ []), Nat.add_0_r.
Qed.

Theorem lemma_2_1_any_rates : OnlineStatement.Claim.lemma_2_1_any_rates.
Proof. exact offline_within_lp. Qed.

Theorem offline_at_rate_one : OnlineStatement.Claim.offline_at_rate_one.
Proof.
  intros G w. unfold offline, mean_weighted_OPT. set (K := Build_market _ _ _ _). simpl.
  assert (H : forall k h, over_arrivals K (weighted_OPT G w) k h
    = / length G ^ k * sum (sequences G k) (fun s => weighted_OPT G w (s ++ h))).
  { induction k as [|k IH]; intros h; simpl; [unfold sum; simpl; lra|].
    rewrite sum_flat_map, (sum_ext _ _ _ (fun s _ => sum_map _ _ _)), sum_swap, <- sum_scale.
    apply sum_ext. intros e _. rewrite IH, Rinv_mult. simpl.
    rewrite (sum_ext _ (fun s => _ ((s ++ [e]) ++ h)) (fun s => weighted_OPT G w (s ++ e :: h)));
      [lra|]. intros. now rewrite <- app_assoc. }
  rewrite H, Rmult_comm. unfold Rdiv. f_equal. apply sum_ext. intros. now rewrite app_nil_r.
Qed.
