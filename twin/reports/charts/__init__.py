"""What each chart shows, and where its marks go. The templates draw them."""
