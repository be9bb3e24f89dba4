"""The SSVEP classifiers, their base class and the registry that names them."""
