//! The test sets that are kept outside the repository, in the folder that `AD_DATA_DIR` names.

use crate::formula::{Formulas, evaluate_at};
use ad_numerics::{Function, Interval};
use serde_json::Value;
use std::path::Path;
use std::{env, fs};

pub fn read_data(file: &str) -> String {
    let folder = env::var_os("AD_DATA_DIR").expect("AD_DATA_DIR must name the folder of test sets");
    let path = Path::new(&folder).join(file);
    fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

/// An entry of `roots.json` or of `fpbench.json`.
pub struct Problem {
    pub name: String,
    pub region: Vec<Interval>,
    centre: Vec<f64>,
    pub formulas: Formulas,
    pub fields: Value,
}

impl Problem {
    pub fn all_in(file: &str) -> Vec<Self> {
        let entries: Vec<Value> = serde_json::from_str(&read_data(file)).expect(file);
        entries.into_iter().map(Self::of).collect()
    }

    fn of(fields: Value) -> Self {
        let region: Vec<Interval> = rows(&fields["box"]).iter().map(|ends| Interval::new(ends[0], ends[1])).collect();
        let bodies = fields["equations"].as_array().map_or(std::slice::from_ref(&fields["body"]), Vec::as_slice);
        let formulas = Formulas::parse(region.len(), bodies.iter().map(|body| body.as_str().expect("a formula")));
        let centre = region.iter().map(|side| side.mid()).collect();
        Self { name: fields["name"].as_str().expect("a name").into(), region, centre, formulas, fields }
    }

    pub fn function(&self) -> impl Function<Float = f64> {
        evaluate_at(&self.centre, &self.formulas)
    }

    pub fn number(&self, field: &str) -> f64 {
        self.fields[field].as_f64().expect(field)
    }
}

pub fn rows(table: &Value) -> Vec<Vec<f64>> {
    serde_json::from_value(table.clone()).expect("lists of numbers")
}

pub fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}
