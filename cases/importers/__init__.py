"""From other people's files to our tables: hourly series and PRAS systems."""
