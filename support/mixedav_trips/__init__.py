"""Users' trip tables, as plain arrays, labels and notes. Nothing here knows the model or the book.

Start with `read.py`. Its `network` and `day` take three steps, and data flows one way through them:

1. `rows`: a file or a DataFrame becomes rows of cells, whatever its format.
2. `guess`: the user's options, and guesses for the rest, fill in one `description` of each table.
3. `trips`: the description is followed, and the trips are added up.

Each step tells a `report` what it did. That module has the one rule for what is not certain.
Users call it through `mixedav.read_network` and `mixedav.day.read_city`.
"""
