"""The only package that knows what earlier releases did. It turns their work into today's terms."""
