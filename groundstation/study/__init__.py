"""The paper's experiments: its data, its measurements and its figures."""
