//! Each trial's u. Solving for a block of trials costs no more than for one, so the last block is kept.

use crate::base::error::Result;
use crate::numerics::kernel::{LANES, Lanes};
use crate::simulate::input::Draws;
use crate::simulate::prepared::{PreparedStage, Solved};

/// One trial's u in one stage.
#[derive(Clone)]
pub struct TrialTarget {
    pub centers: Vec<f64>,
    pub solution: Vec<f64>,
    /// As in [`Solved`].
    pub offset: Vec<f64>,
    pub units: Option<Lanes>,
}

/// For one stage.
#[derive(Default)]
pub struct Solutions {
    blocks: [Vec<Lanes>; 3],
    /// With the block's first trial.
    solved: Option<(u64, Solved)>,
}

impl Solutions {
    pub fn of(
        &mut self,
        prepared: &PreparedStage,
        draws: Draws,
        trial: u64,
    ) -> Result<TrialTarget> {
        let lane = trial as usize % LANES;
        let first = trial - trial % LANES as u64;
        let solved = match self.solved.take() {
            Some((kept, solved)) if kept == first => solved,
            _ => prepared.solve(draws, first, self.blocks.each_mut())?,
        };
        let own = |block: &[Lanes]| block.iter().map(|lanes| lanes[lane]).collect();
        let units = solved.units.map(|units| Lanes::splat(units[lane]));
        let target = TrialTarget {
            centers: own(&self.blocks[0]),
            solution: own(&self.blocks[1]),
            offset: own(&solved.offset),
            units,
        };
        self.solved = Some((first, solved));
        Ok(target)
    }
}
