//! Prints inputs that LibAFL's Nautilus generates from a grammar file, each as a list of bytes.

use libafl::generators::{NautilusContext, NautilusGenerator};
use libafl::inputs::NautilusInput;
use libafl_bolts::rands::StdRand;

const TREE_SIZE: usize = 300;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().collect();
    let [_, grammar, count] = arguments.as_slice() else { return Err("give a grammar file and a count".into()) };
    let context = NautilusContext::from_file(TREE_SIZE, grammar)?;
    let generator = NautilusGenerator::new(&context);
    let mut rng = StdRand::with_seed(1);
    for _ in 0..count.parse()? {
        let (mut input, mut bytes) = (NautilusInput::empty(), Vec::new());
        generator.generate_from_nonterminal(&mut rng, &mut input, generator.nonterminal("START"), TREE_SIZE);
        input.unparse(&context, &mut bytes);
        println!("{bytes:?}");
    }
    Ok(())
}
