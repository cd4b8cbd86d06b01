mod against_general;
mod against_listing;
mod known_values;
mod listing;
mod own_rule;
mod plain_trial;
mod properties;
mod shortcuts;
