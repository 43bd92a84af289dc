"""Everything that parses. Units, time zones and the conventions of old formats end here."""
