//! Shows what the compiler made of a function. With the argument `graph`, it prints only that, for Graphviz.

#[path = "models/yoshida.rs"]
mod yoshida;

fn main() {
    let explanation = yoshida::f_explain();
    if std::env::args().any(|argument| argument == "graph") {
        print!("{}", explanation.graph);
    } else {
        print!("{explanation}");
    }
}
