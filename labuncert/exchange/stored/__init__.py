"""Holds the stored records to what the trail says of them."""
