"""Users' files to series and tables, and other tools' formats to a system."""
