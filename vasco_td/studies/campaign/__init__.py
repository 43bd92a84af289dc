"""Many runs of one scenario, each with a result of its own, and a table of them all."""
