"""Language models: which words are likely next."""
