//! A case for each way in which growth explains an example, and for each verdict of selection.

use super::explore::ask_unfamiliar_cells;
use super::grower::Grower;
use crate::learn::judge::Judge;
use crate::learn::slots::{Examiner, Fit, Matrix, Model};
use crate::learn::testing::{derives, rule_of, sentence, shapes, with_language};

/// Learns `examples` in their order, fills the matrix, and runs `test` on the result.
fn grown(rules: &str, examples: &[&str], test: impl FnOnce(&Judge, Grower)) {
    with_language(rules, examples, |judge| {
        let mut grower = Grower::new(Matrix::new(judge, &[]), Model::new(), true, 1);
        judge.lexicon.examples.iter().for_each(|example| grower.learn(example.clone()).unwrap());
        ask_unfamiliar_cells(&mut grower).unwrap();
        grower.matrix.complete(&mut grower.model).unwrap();
        test(judge, grower);
    });
}

fn check_shapes(rules: &str, examples: &[&str], expected: &[&str]) {
    grown(rules, examples, |judge, grower| assert_eq!(shapes(judge, &grower.model), expected));
}

fn selected(rules: &str, examples: &[&str], test: impl FnOnce(&Judge, &Model)) {
    grown(rules, examples, |judge, mut grower| {
        grower.matrix.select(&mut grower.model).unwrap();
        test(judge, &grower.model);
    });
}

#[test]
fn a_phrase_gets_one_rule_with_its_operands_as_slots() {
    check_shapes("e: NAME | ( e ) | e ? e : e", &["a", "( a )", "( a ? a : a )"], &["( □ )", "a", "□ ? □ : □"]);
}

#[test]
fn an_optional_part_gets_a_slot_in_the_old_rule() {
    check_shapes(
        "s: open NAME ( ) now please | open NAME ( ) now twice please",
        &["open a ( ) now please", "open a ( ) now twice please"],
        &["a", "open □ ( □ ) now □ please", "twice"],
    );
}

#[test]
fn fixed_separators_in_brackets_are_anchors_of_one_rule() {
    let rules = "s: for ( o ; o ; o ) \n o: NAME |";
    check_shapes(rules, &["for ( ; ; )", "for ( a ; ; )"], &["a", "for ( □ ; □ ; □ )"]);
}

#[test]
fn a_list_is_found_from_one_item_and_may_end_in_its_comma() {
    grown("v: NUMBER | [ items ] \n items: v | v , | v , items", &["1", "[ 1 ]"], |judge, grower| {
        assert!(derives(judge, &grower.model, "[ 1 , [ 1 ] , 1 , ]"));
        assert!(!derives(judge, &grower.model, "[ 1 , , 1 ]") && !derives(judge, &grower.model, "1 , 1"));
    });
}

#[test]
fn an_item_that_can_only_come_last_stays_there() {
    let rules = "s: NAME ; | NAME ; s | stop ;";
    grown(rules, &["a ;", "stop ;", "a ; a ;"], |judge, grower| {
        assert!(derives(judge, &grower.model, "a ; a ; stop ;"));
        assert!(!derives(judge, &grower.model, "a ; stop ; a ;"));
    });
}

#[test]
fn selection_makes_postfix_bind_tighter_than_prefix_and_that_than_infix() {
    let examples = ["a", "- a", "a !", "a + a"];
    selected("e: NAME | - e | e ! | e + e", &examples, |judge, model| {
        let [(prefix, operand), (postfix, base), (sum, sides)] =
            ["- □", "□ !", "□ + □"].map(|shape| rule_of(judge, model, shape));
        assert!(model[operand[0]].has(postfix) && !model[base[0]].has(prefix));
        assert!(model[sides[0]].has(prefix) && !model[operand[0]].has(sum));
        assert!(model[sides[1]].has(sum) && !model[sides[0]].has(sum));
        assert!(derives(judge, model, "- - a ! ! + a + - a !"));
        assert_eq!(Examiner::new(judge, model).examine((sides[0], sum), false), Ok(Fit::Redundant));
    });
}

#[test]
fn selection_refuses_a_grouping_that_a_stricter_place_rejects() {
    let rules = "s: e | e = s | [ e ] \n e: NAME | e + e";
    selected(rules, &["a", "a = a", "a + a", "[ a ]"], |judge, model| {
        let ((assignment, _), (_, sides)) = (rule_of(judge, model, "□ = □"), rule_of(judge, model, "□ + □"));
        assert_eq!(Examiner::new(judge, model).examine((sides[1], assignment), true), Ok(Fit::OtherGrouping));
        assert!(derives(judge, model, "a + a = a + a") && !derives(judge, model, "[ a + a = a ]"));
    });
}

#[test]
fn selection_tells_a_name_after_a_dot_from_an_operand() {
    selected("e: NAME | NUMBER | e . NAME | e + e", &["a", "1", "a . a", "a + a"], |judge, model| {
        assert!(derives(judge, model, "1 . a + 1 . a") && !derives(judge, model, "a . 1 + a"));
    });
}

#[test]
fn a_doubt_keeps_a_rule_out_of_a_slot_with_another_meaning() {
    let rules = "s: e | as t \n e: NAME | NUMBER | ( e ) \n t: NAME | ( t )";
    grown(rules, &["a", "1", "( a )", "as a"], |judge, mut grower| {
        let model = &mut grower.model;
        let ((parens, _), (number, _), (_, slots)) =
            (rule_of(judge, model, "( □ )"), rule_of(judge, model, "1"), rule_of(judge, model, "as □"));
        assert_eq!(Examiner::new(judge, model).examine((slots[0], number), true), Ok(Fit::Rejected));
        assert_eq!(Examiner::new(judge, model).examine((slots[0], parens), true), Ok(Fit::Fits));
        model.add_doubt(parens, sentence(judge, "( 1 )"));
        assert_eq!(Examiner::new(judge, model).examine((slots[0], parens), true), Ok(Fit::OtherMeaning));
    });
}

#[test]
fn a_word_that_parts_two_runs_gets_a_slot_on_each_side() {
    let rules = "s: b \n b: | NAME ( ) b | if NAME then b end | if NAME then b else b end";
    grown(rules, &["a ( )", "if a then end", "if a then a ( ) end", "if a then else end"], |judge, grower| {
        let shapes = shapes(judge, &grower.model);
        assert!(shapes.contains(&"□ else □".into()), "{shapes:?}");
    });
}

#[test]
fn a_pair_that_is_no_list_stays_in_its_slot() {
    grown("s: [ NAME ] | [ NAME , NAME ] | ( NAME )", &["[ a ]", "( a )", "[ a , a ]"], |judge, grower| {
        assert!(!grower.model[rule_of(judge, &grower.model, "□ , □").0].offered);
    });
}
