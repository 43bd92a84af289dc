"""The keys of a scenario: what each means, its unit and its range."""
