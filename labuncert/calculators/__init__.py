"""An API route and a page for every kind of calculation. They store nothing."""
