//! Arguments that several commands share.

use std::collections::BTreeSet;
use std::path::Path;

use clap::ValueEnum;

use super::console;
use crate::base::error::{Result, invalid};
use crate::base::wording::listed;
use crate::files::output::{Output, OutputChecks, Staged};
use crate::numerics::kernel::{Kernel, SimdLevel};
use crate::pictures::plot::{Figure, Format, Length, Sheet, lack_of_characters};
use crate::simulate::{Shortcuts, Tuning};

#[derive(Clone, Copy, ValueEnum)]
enum KernelChoice {
    Auto,
    Sparse,
    Dense,
}

#[derive(clap::Args)]
#[command(next_help_heading = "For benchmarks")]
pub struct TuningArgs {
    /// How B is stored and multiplied
    #[arg(long, default_value = "auto", ignore_case = true)]
    kernel: KernelChoice,
    /// The instruction set, such as avx2 or portable [default: the widest this processor has]
    #[arg(long, value_name = "LEVEL")]
    simd: Option<String>,
    /// Run every round at every δ on the general engine. The results differ only by rounding
    #[arg(long)]
    no_shortcuts: bool,
}

impl TuningArgs {
    pub fn resolve(&self) -> Result<Tuning> {
        let simd = match &self.simd {
            None => SimdLevel::default(),
            Some(wanted) => SimdLevel::named(wanted).ok_or_else(|| {
                let names = listed(SimdLevel::available().iter().map(|level| level.name));
                invalid!("--simd {wanted} is not available; this processor has {names}, portable")
            })?,
        };
        let kernel = match self.kernel {
            KernelChoice::Auto => Kernel::Auto,
            KernelChoice::Sparse => Kernel::Sparse,
            KernelChoice::Dense => Kernel::Dense,
        };
        let shortcuts =
            if self.no_shortcuts { Shortcuts::for_the_general_engine() } else { Shortcuts::ALL };
        Ok(Tuning { kernel, simd, shortcuts })
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Size of the picture")]
pub struct SizeArgs {
    /// Of the whole picture, such as 3.4in, 8.6cm or 800px
    #[arg(long, value_name = "LENGTH")]
    width: Option<Length>,
    /// Of the whole picture [default: what suits the width]
    #[arg(long, value_name = "LENGTH")]
    height: Option<Length>,
    /// Of all text [default: 8pt if a size for print is given]
    #[arg(long, value_name = "SIZE", value_parser = font_size)]
    font_size: Option<Length>,
}

impl SizeArgs {
    /// `is_drawn` says whether the command has been asked for a picture.
    pub fn sheet(&self, is_drawn: bool) -> Result<Sheet> {
        if !is_drawn && self.width.or(self.height).or(self.font_size).is_some() {
            return Err(invalid!(
                "--width, --height and --font-size are for a picture; ask for one, or leave them out"
            ));
        }
        Sheet::new(self.width, self.height, self.font_size)
    }
}

/// A bare number is in points.
fn font_size(text: &str) -> std::result::Result<Length, &'static str> {
    text.parse().or_else(|problem| format!("{text}pt").parse().map_err(|_| problem))
}

pub fn warn_of_missing(characters: BTreeSet<char>, picture: &Path) {
    lack_of_characters(characters, picture).iter().for_each(console::warn);
}

/// A place that has been checked for a picture.
pub struct Picture {
    pub output: Output,
    format: Format,
}

impl Picture {
    pub fn claim(output_checks: &mut OutputChecks, path: &Path) -> Result<Self> {
        Ok(Self { format: Format::of(path)?, output: output_checks.place(path)? })
    }

    pub fn stage(&self, figure: &Figure) -> Result<Staged> {
        if self.format != Format::Svg {
            warn_of_missing(figure.missing_characters(), &self.output.path);
        }
        let bytes = figure.render(self.format)?;
        self.output.stage(|out| std::io::Write::write_all(out, &bytes))
    }
}

pub fn positive(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|value: &f64| *value > 0.0 && value.is_finite())
        .ok_or("give a number above 0")
}

pub fn not_negative(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|value: &f64| *value >= 0.0 && value.is_finite())
        .ok_or("give a number, 0 or more")
}

/// Takes `1e6` too.
pub fn rounds(text: &str) -> std::result::Result<u64, String> {
    let whole = text.parse().ok().filter(|value: &f64| {
        value.fract() == 0.0 && (1.0..=crate::base::limits::ROUNDS as f64).contains(value)
    });
    whole
        .map(|value| value as u64)
        .ok_or(format!("give a whole number from 1 to {}", crate::base::limits::ROUNDS))
}
