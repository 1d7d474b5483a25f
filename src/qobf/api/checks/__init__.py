"""Judge a program or its output against the plain circuit. No output ever comes from here."""
