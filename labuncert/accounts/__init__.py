"""People, service accounts, tokens and the laboratory's settings."""
