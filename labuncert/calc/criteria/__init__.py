"""What a method must achieve, and whether its figures do."""
