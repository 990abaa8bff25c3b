"""From a user's settings and file to checked samples. Nothing here needs torch."""
