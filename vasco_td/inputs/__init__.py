"""From users' files to the model. No other layer sees a unit, a time zone or an old format."""
