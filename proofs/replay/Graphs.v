(* The values of a graph, which Listed.v computes as fractions. *)
From Kiid Require Listed.
From Kiid Require Export Markets Values.
Open Scope R_scope.

Lemma has_worth worth (computed : _ -> nat -> QArith_base.Q) edges m n d {rounds} :
  (Listed.well_listed edges = true -> (0 <? m) = true -> worth (OnlineStatement.listed edges m) = Q2R (computed edges m)) ->
  has rounds (IZR (Z.of_nat m)) ->
  (Listed.well_listed edges && (0 <? m) && QArith_base.Qeq_bool (computed edges m) (QArith_base.Qmake n d))%bool = true ->
  has (of_market worth edges rounds) (IZR n / IZR (Zpos d)).
Proof.
  intros H M [[well some]%andb_prop E%QArith_base.Qeq_bool_eq%Qreals.Qeq_eqR]%andb_prop. rewrite <- H in E by auto.
  apply has_the; [ exists m; split; auto; split; [ now apply Listed.listed_valid | now symmetry ] | ].
  intros y (k & K & _ & ->). now rewrite (Nat2Z.inj _ _ (eq_IZR _ _ (has_unique K M))).
Qed.
Definition has_online edges m n d {rounds} :=
  @has_worth _ Listed.online_of edges m n d rounds (fun well => Listed.online_listed edges well m).
Definition has_offline edges m n d {rounds} :=
  @has_worth _ Listed.offline_of edges m n d rounds (fun well => Listed.offline_listed edges well m).
Ltac by_counting lemma H := unshelve epose proof (lemma _) as H; [ vm_cast_no_check (eq_refl true) | ].
