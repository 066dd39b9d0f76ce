"""The Annex 5 proforma, as blocks and as a PDF."""
