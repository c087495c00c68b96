"""The built-in papers, each a module or a package with a name like `cartis2017`."""
