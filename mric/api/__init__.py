"""The results that users hold: each joins what `studies` computed to the ways in which `reporting` shows it."""
