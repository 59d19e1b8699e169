use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

use super::graph::{Distribution, SwapGraph};
use super::matrix::Cell;
use super::trees::Trees;
use super::*;
use crate::grammar::parser::{Parser, token_ids};
use crate::grammar::testing::{all_strings, grammar, random_rules};
use crate::grammar::{Grammar, TokenId};
use crate::learn::brackets::Brackets;
use crate::learn::lexicon::Lexicon;
use crate::oracle::teacher::{Budget, Teacher};

const STATEMENTS: &str = "s: ; | e ; \n e: a | ( e )";
const PROGRAMS: &str = "s: ; | e ; | { b } | if ( e ) s \n b: | b s \n e: a | ( e ) | e + e";
const TRAINING: [&str; 3] = ["{a+a+a;;{}(a);}", "if(a+(a+a)){a;if(a);{;}}", "{if((a))a;a;a;}"];

fn lex(language: &Grammar, text: &str) -> Sentence {
    token_ids(&language.lexer().lex(text).unwrap())
}

/// Runs `test` with the true tokens of a language whose tokens are all literals.
fn with_judge<T>(
    language: &Grammar,
    examples: Vec<Sentence>,
    budget: Budget,
    test: impl FnOnce(&Judge, &Monitor) -> T,
) -> T {
    let representatives: Vec<String> = language.tokens().iter().map(|token| token.name.clone()).collect();
    let id = |text| representatives.iter().position(|known| known == text).map(|index| TokenId(index as u32));
    let pairs = [("(", ")"), ("{", "}")].into_iter().filter_map(|(open, close)| id(open).zip(id(close)));
    let brackets = Brackets::balanced_in(pairs, &examples);
    let lexicon = Lexicon {
        declaration: Vec::new(),
        grammar: language.with_rules(Rules::empty()),
        representatives,
        examples,
        brackets,
        atoms: Vec::new(),
    };
    let oracle = Parser::new(language);
    let teacher = Teacher::new(&oracle, budget);
    test(&Judge::new(&teacher, &lexicon), &Monitor::new(&teacher, lexicon.examples.len(), &|_| ()))
}

/// The matrix of the examples as they are, and their trees after all merges.
fn matrix_and_trees(language: &Grammar, examples: Vec<Sentence>) -> (Matrix, Trees) {
    with_judge(language, examples, Budget::default(), |judge, monitor| {
        let mut matrix = Matrix::new(judge.lexicon);
        judge.lexicon.examples.iter().for_each(|example| matrix.add(example.clone(), &judge.lexicon.brackets));
        matrix.fill(judge, monitor).unwrap();
        let queries = judge.teacher.queries();
        let trees = merging::generalize(&matrix, judge).unwrap();
        assert_eq!(judge.teacher.queries(), queries, "merging asks nothing");
        (matrix, trees)
    })
}

fn worked_example() -> (Grammar, Matrix, Trees) {
    let language = grammar(STATEMENTS);
    let (matrix, trees) = matrix_and_trees(&language, [";", "a;", "(a);"].map(|text| lex(&language, text)).into());
    (language, matrix, trees)
}

fn learned(language: &Grammar, budget: Budget) -> (Result<(), Stop>, Rules, u64) {
    with_judge(language, TRAINING.map(|text| lex(language, text)).into(), budget, |judge, monitor| {
        let mut rules = Rules::empty();
        (learn(judge, monitor, &mut rules), rules, judge.teacher.queries())
    })
}

#[test]
fn the_matrix_of_the_papers_example() {
    let (language, matrix, _) = worked_example();
    let contexts = ["□", "□;", "(□);", "a□", "(a)□"];
    let rows = [
        (";", [1, 0, 0, 1, 1]),
        ("a", [0, 1, 1, 0, 0]),
        ("a;", [1, 0, 0, 0, 0]),
        ("(a)", [0, 1, 1, 0, 0]),
        ("(a);", [1, 0, 0, 0, 0]),
    ];
    assert_eq!((matrix.strings.len(), matrix.contexts.len()), (rows.len(), contexts.len()));
    for (string, expected) in rows {
        let row = matrix.strings.iter().position(|known| *known == lex(&language, string)).unwrap();
        let cell = |context: &str| {
            let (before, after) = context.split_once('□').unwrap();
            let context = (lex(&language, before), lex(&language, after));
            u8::from(matrix.rows[row][matrix.contexts.iter().position(|known| *known == context).unwrap()])
        };
        assert_eq!(contexts.map(cell), expected, "{string}");
    }
}

#[test]
fn the_flat_trees_of_the_papers_example_have_three_cliques() {
    let (_, matrix, _) = worked_example();
    let graph = SwapGraph::new(&Trees::flat(&matrix), &matrix, &Distribution::new(&matrix));
    let mut cliques: Vec<Vec<usize>> = (0..graph.bubbles.len()).map(|seed| graph.clique_around(seed, seed)).collect();
    cliques.iter_mut().for_each(|clique| clique.sort_unstable());
    cliques.sort();
    cliques.dedup();
    // The three whole examples; the three `;`; and `a`, `a` and `(a)`.
    assert_eq!(Vec::from_iter(cliques.into_iter().map(|clique| graph.weight(clique))), [3, 3, 3]);
}

#[test]
fn the_papers_example_generalises_to_any_depth() {
    let (language, matrix, trees) = worked_example();
    let rules = trees.rules(&matrix);
    assert_eq!((rules.nonterminals.len(), rules.alternatives().count()), (2, 4));
    let parser = Parser::new(&language.with_rules(rules));
    assert_eq!(["(((a)));", ";", "();", "a"].map(|text| parser.accepts(text)), [true, true, false, false]);
}

#[test]
fn every_first_order_swap_is_valid() {
    let (mut rng, strings, tokens) = (Pcg64::seed_from_u64(1), all_strings(5), grammar("s: a b c"));
    let mut swaps = 0;
    for _ in 0..150 {
        let language = tokens.with_rules(random_rules(&mut rng));
        let oracle = Earley::new(language.rules(), language.tokens().len());
        let valid: Vec<&Sentence> = strings.iter().filter(|string| oracle.accepts(string)).collect();
        let examples: Vec<Sentence> = valid.choose_multiple(&mut rng, 6).map(|&example| example.clone()).collect();
        let (matrix, trees) = matrix_and_trees(&language, examples.clone());

        let parser = Earley::new(&trees.rules(&matrix), language.tokens().len());
        assert!(examples.iter().all(|example| parser.accepts(example)));
        let ancestors = trees.ancestors();
        let nodes = || {
            trees
                .chains
                .iter()
                .zip(&matrix.sites)
                .flat_map(|(chain, site)| chain.iter().map(move |&label| (label, site)))
        };
        for (label, guest) in nodes() {
            for (_, host) in nodes().filter(|&(other, _)| ancestors[label][other]) {
                let swapped = matrix.sentence(Cell { string: guest.string, context: host.context });
                assert!(oracle.accepts(&swapped) && parser.accepts(&swapped), "{swapped:?} in {:?}", language.rules());
                swaps += 1;
            }
        }
    }
    assert!(swaps > 10_000, "only {swaps} swaps were checked");
}

#[test]
fn a_small_language_is_learned_from_long_examples() {
    let language = grammar(PROGRAMS);
    let (outcome, rules, _) = learned(&language, Budget::default());
    assert_eq!(outcome, Ok(()));
    let parser = Parser::new(&language.with_rules(rules));
    for text in TRAINING.into_iter().chain(["if(a)if(((a)+a)){{{;;;a;}}}"]) {
        assert!(parser.accepts(text), "{text}");
    }
    for text in ["if(a)", "a;a;", "{a+;}", "if();"] {
        assert!(!parser.accepts(text), "{text}");
    }
}

#[test]
fn a_stop_keeps_the_rules_so_far() {
    let language = grammar(PROGRAMS);
    let (_, _, queries) = learned(&language, Budget::default());
    let (outcome, rules, _) = learned(&language, Budget { max_queries: Some(queries - 1), ..Budget::default() });
    assert_eq!(outcome, Err(Stop::Queries));
    assert!(Parser::new(&language.with_rules(rules)).accepts("{a;}"));
}

/// No example starts with `f`, and the contexts that accept most, where that pair is tried first, reject it.
#[test]
fn a_cell_is_asked_if_the_reverse_swap_is_valid() {
    let language = grammar("s: t = t | ! s | p | q | p & s \n t: x | f ( t )");
    let examples = ["x=f(x)", "!p", "p&q", "p&p&q", "q", "!x=x", "p&x=x"].map(|text| lex(&language, text));
    let (matrix, trees) = matrix_and_trees(&language, examples.into());
    assert!(Parser::new(&language.with_rules(trees.rules(&matrix))).accepts("f(x)=x"));
}
