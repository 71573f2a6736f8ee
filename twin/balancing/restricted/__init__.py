"""Questions on paper about lines with restrictions, on any layout."""
