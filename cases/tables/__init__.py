"""From bytes to typed tables: encodings, headers, numbers and times."""
