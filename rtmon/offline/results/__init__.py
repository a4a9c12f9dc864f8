"""What a finished run adds up to. The report, the tables and the exports all start from here."""
