mod against_algorithm;
mod known_values;
mod plain_trial;
mod properties;
mod shortcuts;
