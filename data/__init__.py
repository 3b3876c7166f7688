"""All that is read or written: the workspace, market and fund data, results, delivery."""
