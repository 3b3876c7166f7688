"""The results of operations in words, for both the terminal and the Prefect UI."""
