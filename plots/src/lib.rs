//! Series and graphs in, SVG and PNG out.
