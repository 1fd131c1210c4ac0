(* The values of a recurrence, computed one after another in an order that the proof supplies. *)
From Kiid Require Export Programs.
Open Scope R_scope.

Definition refines (a b : number) := forall x, has a x -> has b x.
Definition extends (f g : functions) := forall name key, refines (f name key) (g name key).
Lemma operator_refines o a b c d : refines a c -> refines b d -> refines (operator_of o a b) (operator_of o c d).
Proof.
  intros A B x H.
  assert (defined a /\ defined b) as [U V] by (destruct o, H as [H _]; cbn in H; unfold compared in H; tauto).
  destruct (A _ (conj U eq_refl)) as [? E], (B _ (conj V eq_refl)) as [? F].
  destruct o; unfold has in *; cbn in *; unfold compared in *; rewrite ?E, ?F; tauto.
Qed.
Lemma meaning_refines f g t : extends f g -> forall env, refines (meaning f env t) (meaning g env t).
Proof.
  intros H. apply (term_mutual (fun t => forall env, refines (meaning f env t) (meaning g env t))
    (fun ts => forall env, Forall2 refines (meanings f env ts) (meanings g env ts))); clear t; try now intros; intros ? ?.
  - intros c a A env x X. assert (U : defined (meaning f env a)) by (destruct c; apply X).
    destruct (A _ _ (conj U eq_refl)) as [? E]. destruct c; unfold has in *; cbn in *; rewrite E; tauto.
  - intros o a A b B env; now apply operator_refines.
  - intros o start Start body Body a A b B env x (m & n & M & N & X)%the_has.
    apply (has_folded _ _ _ (A _ _ M) (B _ _ N)). revert x X; fold meaning.
    generalize (Start env); generalize (meaning f env start) (meaning g env start).
    induction (span m n); simpl; auto. intros u v K; apply IHl, operator_refines; auto.
  - intros table T i I env x (n & a & N & E & X)%the_has. fold meanings in *.
    assert (exists b, nth_error (meanings g env table) n = Some b /\ has b x) as (b & ? & ?).
    { clear N; revert n E; induction (T env); intros [ | n ]; simpl; try easy; eauto. intros [= ->]; eauto. }
    eapply has_entry; eauto. now apply I.
  - intros name indices T env x (key & K & X)%the_has. eapply has_call; [ | apply H, X ]. fold meanings in *.
    revert K; generalize (map IZR key); induction (T env); intros ? K; inversion K; auto.
  - constructor.
  - constructor; auto.
Qed.

Section Cases.
Variables (precision : Wide.precision) (longest : bigZ) (rules : list (Z * list (option Z) * term)).
Definition as_rule t := fun (f : functions) env => meaning f env t.
Definition cases_of := map (fun c => (fst c, as_rule (snd c))) rules.
Lemma winners_of name key : winners cases_of name key = map as_rule (winners rules name key).
Proof.
  unfold winners, cases_of; rewrite map_map; cbn [fst]. change (fun x : Z * list (option Z) * term => fst x) with (@fst (Z * list (option Z)) term).
  generalize (filter (fun c => (fst c =? name)%Z && fits (snd c) key)%bool (map fst rules)); intros fitting.
  induction rules as [ | [[owner p] t] rest IH ]; auto. simpl. destruct (_ && _)%bool; simpl; now rewrite IH.
Qed.
Lemma has_unrolled depth name key x : winners rules name key <> [] ->
  (forall t, In t (winners rules name key) -> has (meaning (unrolled cases_of depth) (map IZR key) t) x) ->
  has (unrolled cases_of (S depth) name key) x.
Proof.
  intros some H; cbn [unrolled]; rewrite winners_of. destruct (winners rules name key) as [ | t ts ] eqn:E; [ easy | ].
  apply has_the.
  - split; [ easy | ]. intros ? (u & <- & U)%in_map_iff; now apply H.
  - intros y [_ Y]. exact (has_unique (Y _ (or_introl eq_refl)) (H _ (or_introl eq_refl))).
Qed.
Lemma deeper m : forall n, (m <= n)%nat -> extends (unrolled cases_of m) (unrolled cases_of n).
Proof.
  induction m; intros n order name key x X%the_has; [ easy | ]. destruct n; [ lia | ]. rewrite winners_of in X; destruct X as [some X].
  apply has_unrolled; [ intros E; now rewrite E in some | ]. intros t T.
  apply (meaning_refines _ _ _ (IHm n ltac:(lia))), (X (as_rule t)), in_map, T.
Qed.
Lemma reached depth : extends (unrolled cases_of depth) (Recurrence cases_of).
Proof.
  intros name key x X; apply has_the; eauto. intros y [other Y].
  exact (has_unique (deeper _ _ (Nat.le_max_r depth other) _ _ _ Y) (deeper _ _ (Nat.le_max_l depth other) _ _ _ X)).
Qed.

Definition recalled t name key := option_map snd (find (fun e => is_same (fst e) (name :: key)) (bucket (hash (name :: key)) t)).
Definition worked_out t name key := let value := evaluate precision longest (recalled t) key in
  match winners rules name key with
  | [] => None
  | first :: others => do v <- value first;
    if forallb (fun other => match value other with Some w => is_related precision longest EQ v w | None => false end) others
    then Some v else None
  end.
Definition extended t state := match worked_out t (hd 0%Z state) (tl state) with
  | Some v => changed (cons (hd 0%Z state :: tl state, v)) (hash state) t | None => t end.

Definition is_known depth t := forall path e, In e (bucket path t) ->
  yields (unrolled cases_of depth (hd 0%Z (fst e)) (tl (fst e))) (snd e).
Lemma recalled_ok {depth t} : is_known depth t -> forall name key v, recalled t name key = Some v -> yields (unrolled cases_of depth name key) v.
Proof.
  unfold recalled; intros H name key v. destruct find as [e | ] eqn:E; [ intros [= <-] | easy ].
  apply find_some in E as [K%H E%is_same_ok]. now rewrite E in K.
Qed.
Lemma in_changed e new path : forall other t, In e (bucket other (changed (cons new) path t)) -> new = e \/ In e (bucket other t).
Proof. induction path; intros [ | | ] [ | ]; simpl; auto; try (destruct p; now auto); intros [ | H ]%IHpath; auto; now destruct p. Qed.
Lemma extended_ok depth t state : is_known depth t -> is_known (S depth) (extended t state).
Proof.
  intros H. assert (old : is_known (S depth) t).
  { intros path e (x & X & V)%H; exists x; split; auto. apply (deeper depth); auto. }
  unfold extended; destruct worked_out as [v | ] eqn:E; auto. intros path e [<- | K]%in_changed; [ | exact (old _ _ K) ].
  cbn [fst snd hd tl]; unfold worked_out in E. destruct winners as [ | first others ] eqn:W; [ easy | ].
  destruct (evaluate _ _ _ _ first) eqn:F; [ | easy ]. destruct forallb eqn:A; [ injection E as -> | easy ].
  apply (evaluate_ok _ _ _ _ (recalled_ok H)) in F as (x & X & V). exists x; split; auto.
  apply has_unrolled; rewrite W; [ easy | ]. intros u [<- | U]; auto. rewrite forallb_forall in A; apply A in U.
  destruct (evaluate _ _ _ _ u) eqn:G; [ | easy ]. apply (evaluate_ok _ _ _ _ (recalled_ok H)) in G as (y & Y & K).
  now rewrite (is_related_ok _ _ EQ V K U : x = y).
Qed.
End Cases.

(* Each state is a function's number, and then its arguments. *)
Theorem computed_with bits longest rules (states : list (list (list Z))) p :
  let precision := Wide.PtoP bits in let longest := BigZ.of_Z longest in
  (let t := fold_left (extended precision longest rules) (concat states) Empty in decide precision longest (recalled t) [] p) = true ->
  truth (Recurrence (cases_of rules)) [] p.
Proof.
  intros precision most; cbv zeta. assert (H : exists depth, is_known rules depth Empty) by (exists O; now intros []).
  revert H; generalize Empty; induction (concat states) as [ | state rest IH ]; simpl; intros t [depth H].
  - apply decide_ok with (env := []). intros name key v (x & X & V)%(recalled_ok _ H). exists x; split; auto. now apply (reached _ depth).
  - apply IH; exists (S depth); now apply extended_ok.
Qed.
Strategy expand [ cases_of as_rule ].
Ltac by_recurring lemma := let H := fresh in
  unshelve epose proof (lemma _) as H; [ vm_cast_no_check (eq_refl true) | exact_no_check H ].
