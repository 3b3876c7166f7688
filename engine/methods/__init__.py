"""The methods. Each turns a case into the same figures."""
