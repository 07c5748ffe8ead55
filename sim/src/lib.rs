//! The bittide network model: clocks, links, control, engines, mapping and prediction.
