"""The published methods, as Li's thesis describes them: priority rules, SALOME and ENCORE."""
