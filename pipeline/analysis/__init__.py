"""Fits, verdicts and the fleet's density: frames in, frames out. No database, file or clock."""
