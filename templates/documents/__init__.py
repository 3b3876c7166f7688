"""Key information documents, their sections and Swiss offer pages, as HTML, JSON and PDF."""
