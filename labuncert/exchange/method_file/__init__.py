"""A whole method as one JSON document. Its records are as the API takes them, linked by name."""

FORMAT, VERSION = "labuncert-method", 1
