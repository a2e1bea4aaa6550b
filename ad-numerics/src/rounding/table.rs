//! The text of an error report.

use super::report::{Contribution, ErrorReport, OutputReport, Warning};
use crate::source::Source;
use std::fmt::{self, Display, Formatter};

/// What `{}` shows.
const MOST_OUTPUTS: usize = 4;
const MOST_ROWS: usize = 6;
const MOST_CANCELLATIONS: usize = 3;
const LEAST_SHARE: f64 = 0.005;

impl Display for ErrorReport {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let outputs = &self.outputs;
        if let [only] = &outputs[..] {
            return only.fmt(f);
        }
        let mut shown: Vec<usize> = (0..outputs.len()).collect();
        if outputs.len() > MOST_OUTPUTS && !f.alternate() {
            shown.sort_by_key(|&at| {
                (outputs[at].estimate.value.is_finite(), outputs[at].warnings.is_empty(), outputs[at].digits)
            });
            shown.truncate(MOST_OUTPUTS);
            let doubtful = outputs.iter().filter(|output| !output.warnings.is_empty()).count();
            writeln!(
                f,
                "the least accurate {MOST_OUTPUTS} of {} outputs, of which {doubtful} have warnings\n",
                outputs.len()
            )?;
        }
        for (row, at) in shown.into_iter().enumerate() {
            write!(f, "{}output {at}: ", if row == 0 { "" } else { "\n\n" })?;
            outputs[at].fmt(f)?;
        }
        Ok(())
    }
}

impl Display for OutputReport {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let estimate = self.estimate;
        let value =
            if self.is_single { format!("{:?}", estimate.value as f32) } else { format!("{:?}", estimate.value) };
        write!(f, "value {value}")?;
        match self.digits {
            _ if self.warnings.iter().any(Warning::is_out_of_range) => {}
            _ if estimate.absolute == 0.0 && self.warnings.is_empty() => write!(f, ", with no rounding error")?,
            digits => {
                write!(f, ", error up to {:.1e} (deviation {:.1e}", estimate.absolute, estimate.probabilistic)?;
                if estimate.mean != 0.0 {
                    write!(f, ", mean {:.1e}", estimate.mean)?;
                }
                write!(f, "): {digits} digit{} can be trusted", if digits == 1 { "" } else { "s" })?;
            }
        }
        for warning in &self.warnings {
            write!(f, "\nwarning: {warning}")?;
        }
        if estimate.value.is_finite() {
            self.write_rows(f)?;
        }
        for cancellation in self.cancellations.iter().take(if f.alternate() { usize::MAX } else { MOST_CANCELLATIONS })
        {
            write!(f, "\ncancellation in {} ", quoted(cancellation.source))?;
            match cancellation.amplification {
                f64::INFINITY => write!(f, "leaves nothing but earlier errors")?,
                factor => write!(f, "amplifies earlier errors {factor:.0e} times")?,
            }
        }
        Ok(())
    }
}

impl OutputReport {
    fn write_rows(&self, f: &mut Formatter) -> fmt::Result {
        let all = &self.contributions;
        let large = all.iter().take(MOST_ROWS).take_while(|part| part.share >= LEAST_SHARE).count().max(1);
        let (shown, rest) = all.split_at(if f.alternate() || all.len() <= large + 1 { all.len() } else { large });
        let place = |part: &Contribution| match (part.source, &part.input) {
            (Some(source), _) => (format!("{}:{}", source.file, source.line), source.text.to_owned()),
            (None, Some(input)) => ("input".to_owned(), input.clone()),
            (None, None) => ("unknown".to_owned(), String::new()),
        };
        let Some(width) = shown.iter().map(|part| place(part).0.chars().count()).max() else { return Ok(()) };
        write!(f, "\n   share    times  {:width$}  expression", "where")?;
        for part in shown {
            let (place, text) = place(part);
            write!(f, "\n  {:5.1}% {:8}  {place:width$}  {text}", 100.0 * part.share, part.count)?;
        }
        if !rest.is_empty() {
            let (share, count) = rest.iter().fold((0.0, 0), |sum, part| (sum.0 + part.share, sum.1 + part.count));
            write!(f, "\n  {:5.1}% {count:8}  {} others", 100.0 * share, rest.len())?;
        }
        Ok(())
    }
}

fn quoted(source: Option<Source>) -> String {
    source.map_or("an argument or a constant".to_owned(), |it| format!("`{}` ({}:{})", it.text, it.file, it.line))
}

impl Display for Warning {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match *self {
            Self::Nan(source) => write!(f, "the NaN comes from {}", quoted(source)),
            Self::Overflow(source) => write!(f, "overflow in {}, so the estimate cannot be trusted", quoted(source)),
            Self::Infinite(source) => write!(f, "{} is infinite, so the estimate cannot be trusted", quoted(source)),
            Self::Underflow(source) => write!(f, "underflow in {}, which the estimate does not count", quoted(source)),
            Self::NotLinear(source) => {
                write!(f, "an operand of {} has no correct digit, so the estimate is too small", quoted(source))
            }
            Self::NoCorrectDigit => write!(f, "no correct digit, so the estimate cannot be trusted either"),
        }
    }
}
