"""From a user's table to records: match its columns, check every cell, then store all or none."""
