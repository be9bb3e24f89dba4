"""Where written text goes. Each output is one file here and one line in ``registry``."""
