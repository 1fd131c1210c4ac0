(* Sums with a closed form, and infinite sums by their first terms and a bound on the rest. *)
From Kiid Require Export Expansions.
Open Scope R_scope.

Lemma upwards_last count : forall m, upwards m (S count) = upwards m count ++ [(m + Z.of_nat count)%Z].
Proof.
  induction count; intros m; [ simpl; f_equal; lia | ]. change (upwards m (S (S count))) with (m :: upwards (m + 1) (S count)).
  rewrite IHcount; simpl upwards; simpl app; do 3 f_equal; lia.
Qed.
Definition first_terms (F : R -> number) m count := fold_left (fun total k => Add total (F (IZR k))) (upwards m count) 0.
Lemma first_terms_next F m count : first_terms F m (S count) = Add (first_terms F m count) (F (IZR m + INR count)).
Proof. unfold first_terms; now rewrite upwards_last, fold_left_app, INR_IZR_INZ, <- plus_IZR. Qed.
Lemma whole_index m k : whole (IZR m + INR k).
Proof. rewrite INR_IZR_INZ; auto using whole_add, whole_integer. Qed.

(* The step `antiderivative`. *)
Lemma has_telescope (F : R -> number) (G : R -> R) {a b x y} : has a x -> has b y -> whole x -> whole y -> 0 <= y + 1 - x ->
  (forall k, whole k -> x <= k -> k <= y -> has (F k) (G (k + 1) - G k)) -> has (Sum F a b) (G (y + 1) - G x).
Proof.
  intros A B [m ->] [n ->] order H. apply (has_folded _ _ _ A B). change (has (first_terms F m (Z.to_nat (n + 1 - m))) (G (IZR n + 1) - G (IZR m))).
  rewrite <- plus_IZR, <- minus_IZR in order; apply le_IZR in order.
  assert (E : IZR n + 1 = IZR m + INR (Z.to_nat (n + 1 - m))) by (rewrite INR_IZR_INZ, <- !plus_IZR; f_equal; lia).
  rewrite E; apply Req_ge in E; revert E; induction (Z.to_nat _) as [ | k IH ]; intros E.
  - apply (has_as (has_real 0)); simpl; rewrite Rplus_0_r; ring.
  - rewrite first_terms_next, S_INR, <- Rplus_assoc in *. generalize (pos_INR k); intros.
    apply (has_as (has_add (IH ltac:(lra)) (H _ (whole_index m k) ltac:(lra) ltac:(lra)))); lra.
Qed.

Lemma sum_with_tail (F : R -> number) {a m n} {head tail : R} : has a (IZR m) -> (m <= n)%Z ->
  has (Sum F a (IZR (n - 1))) head -> (forall k, defined (F (IZR n + INR k))) ->
  is_series (fun k => value (F (IZR n + INR k))) tail -> has (Sum_from F a) (head + tail).
Proof.
  intros A order (m' & n' & A' & N & H)%the_has D T.
  rewrite (eq_IZR _ _ (has_unique A' A)), (eq_IZR _ _ (has_unique N (has_real _))) in H.
  change (has (first_terms F m (Z.to_nat (n - 1 + 1 - m))) head) in H.
  assert (E : IZR n = IZR m + INR (Z.to_nat (n - 1 + 1 - m))) by (rewrite INR_IZR_INZ, <- plus_IZR; f_equal; lia).
  rewrite E in D, T; clear E N A' order.
  assert ((forall k, defined (F (IZR m + INR k))) /\ is_series (fun k => value (F (IZR m + INR k))) (head + tail)) as [K L].
  { revert head tail H D T; induction (Z.to_nat _) as [ | c IH ]; intros head tail H D T.
    - simpl INR in *; rewrite Rplus_0_r in *. now rewrite (has_unique H (has_real 0)), Rplus_0_l.
    - rewrite first_terms_next in H; apply binary_has in H as (u & v & U & V & ->).
      assert (E : forall k, IZR m + INR c + INR (S k) = IZR m + INR (S c) + INR k) by (intros; rewrite !S_INR; ring).
      rewrite Rplus_assoc; apply IH; auto.
      + intros [ | k ]; [ simpl INR; rewrite Rplus_0_r; apply V | now rewrite E ].
      + apply is_series_decr_1. simpl (INR 0); rewrite Rplus_0_r, (proj2 V).
        change (plus _ _) with (v + tail + - v); replace (v + tail + - v) with tail by ring. revert T; apply is_series_ext; intros; now rewrite E. }
  apply has_the; [ now exists m | ]. intros y (m'' & A'' & _ & Y). rewrite (has_unique A'' A) in Y.
  rewrite <- (is_series_unique _ _ Y); now apply is_series_unique.
Qed.

Lemma squeezed {a x} : (exists s, has a s /\ x <= s <= x) -> has a x.
Proof. intros (s & H & ?); apply (has_as H); lra. Qed.
Lemma series_between (f l u : nat -> R) x y : (forall k, l k <= f k <= u k) -> is_series l x -> is_series u y ->
  exists s, is_series f s /\ x <= s <= y.
Proof.
  intros H L U. assert (ex_series (fun k => f k - l k)) as [d D].
  { apply (ex_series_le (fun k => f k - l k) (fun k => u k - l k)); [ | eexists; exact (is_series_minus _ _ _ _ U L) ].
    intros k; generalize (H k); change (norm ?a) with (Rabs a); by_cases. }
  assert (S : is_series f (d + x)).
  { generalize (is_series_plus _ _ _ _ D L); apply is_series_ext; intros; unfold plus; simpl; ring. }
  exists (d + x); split; auto.
  split; [ apply (is_lim_seq_le (sum_n l) (sum_n f) x (d + x)) | apply (is_lim_seq_le (sum_n f) (sum_n u) (d + x) y) ];
    auto; intros; apply sum_n_m_le; apply H.
Qed.
Lemma telescoped (G : R -> R) n : has (Limit (fun k => G k)) 0 ->
  is_series (fun k => G (IZR n + INR k) - G (IZR n + INR k + 1)) (G (IZR n)).
Proof.
  intros [_ L]%the_has. change (is_lim G p_infty 0) in L.
  refine (is_lim_seq_ext (fun k => G (IZR n) - G (IZR n + INR k + 1)) _ (G (IZR n)) _ _).
  - intros k; induction k; [ rewrite sum_O; simpl; now rewrite Rplus_0_r | ].
    rewrite sum_Sn, <- IHk, S_INR, <- Rplus_assoc; unfold plus; simpl; ring.
  - rewrite <- (Rminus_0_r (G (IZR n))) at 1. apply is_lim_seq_minus'; [ apply is_lim_seq_const | ].
    apply (is_lim_comp_seq G _ p_infty 0 L); [ now exists O | ].
    intros P [M H]. destruct (is_lim_seq_INR (fun x => M - IZR n < x)) as [N K]; [ now exists (M - IZR n) | ].
    exists N; intros k ?%K; apply H; lra.
Qed.

(* From n on, each term lies between the steps down of two functions that tend to 0. *)
Lemma has_series (F : R -> number) (f L U : R -> R) {a m} n {head} : has a (IZR m) -> (m <= n)%Z ->
  has (Sum F a (IZR (n - 1))) head -> has (Limit (fun k => L k)) 0 -> has (Limit (fun k => U k)) 0 ->
  (forall k, whole k -> IZR n <= k -> has (F k) (f k) /\ 0 <= f k - (L k - L (k + 1)) /\ 0 <= U k - U (k + 1) - f k) ->
  exists s, has (Sum_from F a) s /\ head + L (IZR n) <= s <= head + U (IZR n).
Proof.
  intros A order Head HL HU H. assert (K := fun k => H _ (whole_index n k) ltac:(generalize (pos_INR k); lra)).
  edestruct (series_between (fun k => value (F (IZR n + INR k)))) as (s & S & ?);
    [ | exact (telescoped L n HL) | exact (telescoped U n HU) | ].
  - intros k; destruct (K k) as ([_ ->] & ?); lra.
  - exists (head + s); split; [ | lra ]. apply (sum_with_tail F A order Head); auto. intros k; apply K.
Qed.

(* From n on, each term is r k times the one before, with r k between -q and q. *)
Lemma has_geometric (F : R -> number) (f r : R -> R) q {a m} n {head first} : has a (IZR m) -> (m <= n)%Z ->
  has (Sum F a (IZR (n - 1))) head -> has (F (IZR n)) first -> 0 <= q < 1 ->
  (forall k, whole k -> IZR n <= k -> has (F k) (f k) /\ f (k + 1) = r k * f k /\ 0 <= q - r k /\ 0 <= q + r k) ->
  exists s, has (Sum_from F a) s /\ head - Rabs first / (1 - q) <= s <= head + Rabs first / (1 - q).
Proof.
  intros A order Head First Q H. assert (K := fun k => H _ (whole_index n k) ltac:(generalize (pos_INR k); lra)).
  assert (G := is_series_geom q ltac:(by_cases)).
  edestruct (series_between (fun k => value (F (IZR n + INR k))) (fun k => - Rabs first * q ^ k) (fun k => Rabs first * q ^ k)) as (s & S & bounds);
    [ | exact (is_series_scal_l _ _ _ G) .. | ].
  - intros k; destruct (K k) as ([_ ->] & _). rewrite <- Ropp_mult_distr_l; apply Rabs_le_between. induction k.
    + destruct (K O) as [E _]; simpl in *; rewrite Rplus_0_r in *. rewrite (has_unique E First); lra.
    + destruct (K k) as (_ & E & P & P'). rewrite S_INR, <- Rplus_assoc, E, Rabs_mult; simpl pow.
      assert (0 <= Rabs (r (IZR n + INR k)) <= q) by (clear - P P'; by_cases). generalize (Rabs_pos (f (IZR n + INR k))); nra.
  - exists (head + s); split; [ | unfold scal in bounds; simpl in bounds; unfold mult in bounds; simpl in bounds; lra ].
    apply (sum_with_tail F A order Head); auto. intros k; apply K.
Qed.
