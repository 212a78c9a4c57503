"""The book's machinery: parameters, papermill, Jupyter Book. Only `show` is for use outside it."""
