"""Settings, routes and the server: what wires the apps together."""
