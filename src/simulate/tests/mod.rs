mod against_listing;
mod known_values;
mod listing;
mod properties;
