"""All of a method's analytes at a glance: the page's table, the API's rows and the report."""
