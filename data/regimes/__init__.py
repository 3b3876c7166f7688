"""Cases outside Category 4: Austrian products on price histories, and Swiss offers."""
