//! Arguments that several commands share.

use std::path::Path;

use clap::ValueEnum;

use super::console;
use crate::error::{Result, invalid};
use crate::kernel::{Kernel, SimdLevel};
use crate::output::{Output, OutputChecks, Staged};
use crate::plot::{Figure, Format};
use crate::simulate::{Shortcuts, Tuning};
use crate::wording::listed;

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
        let lacking = figure.missing_characters();
        if self.format != Format::Svg && !lacking.is_empty() {
            console::warn(format_args!(
                "{}: the font lacks {}, which show as boxes; draw to a .svg, which can use the viewer's fonts",
                self.output.path.display(),
                listed(lacking)
            ));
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
        value.fract() == 0.0 && (1.0..=crate::limits::ROUNDS as f64).contains(value)
    });
    whole
        .map(|value| value as u64)
        .ok_or(format!("give a whole number from 1 to {}", crate::limits::ROUNDS))
}
