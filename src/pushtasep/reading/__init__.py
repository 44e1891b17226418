"""Reading what people type and save: lists, symbols, text files and spreadsheets."""
