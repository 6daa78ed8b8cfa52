"""Which functions to take: their scales, frames, candidates and selection."""
