"""The `mixedav` command: parameters → papermill → Jupyter Book, studies, and a class's sheets and marks.

Start with `cli.py` for the commands, and with `build.py` for the life of one run. Chapters import `show`, which is the
only public module.
"""
