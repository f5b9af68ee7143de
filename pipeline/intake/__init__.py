"""From a lab's file to tidy points in SI units."""
