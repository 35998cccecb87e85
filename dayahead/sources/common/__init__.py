"""Steps that several publishers' parsers share."""
