"""U-shaped lines, where a station works on the way in and on the way back."""
