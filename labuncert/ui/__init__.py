"""What pages share: fields, grids, figures, charts and generic views."""
