"""One page that shows an author what a paradigm will do."""
