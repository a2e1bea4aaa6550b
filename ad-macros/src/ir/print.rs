//! The derivative side of the IR as text, for tests of the stages. Forward code is left out.

use super::{Block, Kind, Level, Number, Place, Source, Step};

pub fn block(block: &Block, depth: usize, text: &mut String) {
    for statement in block {
        let line = match &statement.kind {
            Kind::Run(_) | Kind::Keep { .. } | Kind::Declare { .. } | Kind::Follow { .. } => continue,
            Kind::Apply(apply) => {
                let operands: Vec<String> =
                    apply.operands.iter().map(|operand| source(operand.source.as_ref())).collect();
                format!("{} = {}({})", place(&apply.result), apply.operation.name, operands.join(", "))
            }
            Kind::Assign { to, from } => format!("{} = {}", place(to), source(from.as_ref())),
            Kind::Fill { to, from } => format!("fill {} with {}", place(to), source(Some(from))),
            Kind::Swap(a, b) => format!("swap {} and {}", place(a), place(b)),
            Kind::Permute(items, _) => format!("permute {}", place(items)),
            Kind::RequireInert(checked) => format!("require no floats in {}", place(checked)),
            Kind::Point { pointer, target } => format!("point v{} at {}", pointer.0, place(target)),
            Kind::Call(call) => {
                let arguments =
                    call.arguments.iter().map(|argument| argument.place.as_ref().map_or("_".to_owned(), place));
                format!("v{} = call({})", call.result.0, arguments.collect::<Vec<String>>().join(", "))
            }
            Kind::Observe(observe) => {
                let places = observe.operands.iter().map(|it| it.place.as_ref().map_or("_".to_owned(), place));
                format!("look {:?} at {}", observe.look, places.collect::<Vec<String>>().join(", "))
            }
            Kind::Branch(_) => "branch".to_owned(),
            Kind::Scope { label, .. } => format!("scope {}", label.0),
            Kind::Loop { .. } => "loop".to_owned(),
            Kind::Exit(label) => format!("exit {}", label.0),
        };
        *text += &format!("{}{line}\n", "  ".repeat(depth));
        for (at, inner) in statement.blocks().into_iter().enumerate() {
            *text += &if at > 0 { format!("{}or\n", "  ".repeat(depth)) } else { String::new() };
            self::block(inner, depth + 1, text);
        }
    }
}

/// `_` is exact, and `~` marks what only error estimates follow.
fn source(source: Option<&Source>) -> String {
    match source {
        Some(source) if source.level == Level::Active => place(&source.place),
        Some(source) => format!("~{}", place(&source.place)),
        None => "_".to_owned(),
    }
}

fn place(place: &Place) -> String {
    let step = |step: &Step| match step {
        Step::Field(name) => format!(".{name}"),
        Step::Item(Number::Literal(index)) => format!("[{index}]"),
        Step::Item(_) => "[i]".to_owned(),
        Step::Window(_) => "[i..j]".to_owned(),
        Step::Elements(_) => "[..]".to_owned(),
        Step::Payload => "?".to_owned(),
    };
    let star = if place.choice.is_some() { "*" } else { "" };
    format!("{star}v{}{}", place.root.0, place.steps.iter().map(step).collect::<String>())
}
