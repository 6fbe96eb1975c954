"""Tables in CSV files and workbooks, as people write them."""
