//! Readings and outputs kept for a picture, in memory that does not grow with the stream.

/// When this many points are held, neighbours are averaged in pairs. Many series get fewer.
const MOST_POINTS: usize = 1024;
const MOST_VALUES: usize = 1 << 19;

/// A sum and its count.
type Mean = (f64, f64);

pub struct History {
    /// The places, among a step's values, that are kept.
    places: Vec<usize>,
    /// For each point and place, the reading and the output.
    points: Vec<Vec<[Mean; 2]>>,
    /// The time stamp of each point's first step.
    pub stamps: Vec<String>,
    /// The same as seconds on the clock; empty unless every stamp has a date.
    pub times: Vec<f64>,
    /// Steps in each point.
    pub stride: u64,
    steps: u64,
}

impl History {
    pub fn new(places: Vec<usize>) -> Self {
        Self {
            places,
            points: Vec::new(),
            stamps: Vec::new(),
            times: Vec::new(),
            stride: 1,
            steps: 0,
        }
    }

    pub fn add(&mut self, (stamp, time): (&str, Option<f64>), readings: &[f64], outputs: &[f64]) {
        if self.steps.is_multiple_of(self.stride) {
            if self.points.len()
                == 2 * (MOST_VALUES / 2 / self.places.len().max(1)).clamp(32, MOST_POINTS / 2)
            {
                self.halve();
            }
            self.points.push(vec![[(0.0, 0.0); 2]; self.places.len()]);
            self.stamps.push(stamp.to_owned());
            self.times.extend(time);
        }
        self.steps += 1;
        let last = self.points.len() - 1;
        for (means, &place) in self.points[last].iter_mut().zip(&self.places) {
            for (mean, value) in means.iter_mut().zip([readings[place], outputs[place]]) {
                if value.is_finite() {
                    *mean = (mean.0 + value, mean.1 + 1.0);
                }
            }
        }
    }

    fn halve(&mut self) {
        let join = |pair: &[Vec<[Mean; 2]>]| {
            let both = pair[0].iter().zip(&pair[1]);
            both.map(|(a, b)| [0, 1].map(|k| (a[k].0 + b[k].0, a[k].1 + b[k].1))).collect()
        };
        self.points = self.points.chunks_exact(2).map(join).collect();
        self.stamps = self.stamps.iter().step_by(2).cloned().collect();
        self.times = self.times.iter().step_by(2).copied().collect();
        self.stride *= 2;
    }

    /// The outputs of one point, at each place that is kept.
    pub fn outputs(&self, point: usize) -> impl Iterator<Item = f64> {
        self.points[point].iter().map(|[_, (sum, count)]| sum / count)
    }

    /// The readings and the outputs at `place`, with NaN for gaps, if it was kept.
    pub fn series(&self, place: usize) -> Option<[Vec<f64>; 2]> {
        let column = self.places.iter().position(|&kept| kept == place)?;
        Some([0, 1].map(|k| {
            self.points.iter().map(|point| point[column][k].0 / point[column][k].1).collect()
        }))
    }
}
